package http2

import (
	"encoding/base64"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// What DNS over HTTP is known by (RFC 8484).
const (
	dnsType    = "application/dns-message"
	maxDNSSize = 1<<16 - 1
)

// A dnsBody collects a body that is a DNS message.
type dnsBody struct {
	data decoder.Buffer
	open bool
}

// dnsQuery returns the base64 of the query in a path such as "/dns-query?dns=AAAB", or "".
func dnsQuery(path string) string {
	_, parameters, _ := strings.Cut(path, "?")
	for parameter := range strings.SplitSeq(parameters, "&") {
		if query, ok := strings.CutPrefix(parameter, "dns="); ok {
			return strings.TrimRight(query, "=")
		}
	}
	return ""
}

// findDNS turns the flow into one of DNS if the head in hand announces a message.
func (c *conn) findDNS() {
	if c.head.hasDNS || c.head.acceptsDNS && dnsQuery(c.head.path) != "" {
		c.app, *c.env.App = DoHApp, DoHApp
	}
}

// startDNS emits the query in the head in hand, or starts to collect the one in its body.
func (c *conn) startDNS(dir traffic.Direction, st *stream) {
	if c.app != DoHApp {
		return
	}
	if query, err := base64.RawURLEncoding.DecodeString(dnsQuery(c.head.path)); err != nil {
		c.env.Count(decoder.Malformed)
	} else if len(query) > 0 {
		c.dns.Inspect(dir, query)
	}
	if st.dns[dir].open = c.head.hasDNS && !c.head.isEncoded; c.head.hasDNS && c.head.isEncoded {
		c.env.Count(decoder.UnknownEncoding)
	}
}

// writeDNS adds to a body. Of one that is longer than any DNS message, the start is inspected.
func (c *conn) writeDNS(dir traffic.Direction, st *stream, data []byte) {
	b := &st.dns[dir]
	if !b.open {
		return
	}
	room := maxDNSSize - len(b.data)
	if b.data.Append(c.env, data[:min(room, len(data))]); len(data) > room {
		c.env.Count(decoder.MessageLimit)
		c.raise(dir, longDNSEvents[dir])
		c.endDNS(dir, st)
	}
}

func (c *conn) endDNS(dir traffic.Direction, st *stream) {
	b := &st.dns[dir]
	if len(b.data) > 0 {
		c.dns.Inspect(dir, b.data)
	}
	b.data.Release(c.env)
	b.open = false
}
