package http2

import (
	"golang.org/x/net/http2/hpack"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// upgrade makes the HTTP/1 request that asked for HTTP/2 that of stream 1 (RFC 7540, 3.2).
func (c *conn) upgrade(request []byte) {
	line, block := header.CutLine(request)
	method, target, _ := header.RequestLine(line, "http/")
	c.head.reset()
	c.head.add(hpack.HeaderField{Name: ":method", Value: string(method)})
	c.head.add(hpack.HeaderField{Name: ":path", Value: string(target)})
	for _, f := range header.Split(nil, block) {
		name := string(f.Name)
		if header.Is(f.Name, "host") {
			name = ":authority"
		}
		c.head.add(hpack.HeaderField{Name: name, Value: string(f.Value)})
	}
	st := c.add(traffic.ToServer, 1)
	st.request.Set(c.env, c.head.text(traffic.ToServer))
	c.upgraded.Set(c.env, st.request)
}

// repeatRequest emits that request once more, for the rules on HTTP/2, as Suricata does.
func (c *conn) repeatRequest() {
	x := c.exchange(traffic.ToServer, 1)
	x.IsRepeat = true
	c.emitter.Head(x, c.upgraded, nil)
	c.upgraded.Release(c.env)
}
