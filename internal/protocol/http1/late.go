package http1

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// lateFields reads the header fields of a request that has no version. HTTP/0.9 has none, so rules
// have seen the line without waiting; but servers take the fields, and so rules now get those too.
func (c *conn) lateFields(in *decoder.Cursor) bool {
	fields, ok := in.Block(httpmsg.MaxHead)
	if !ok {
		return false
	}
	s := &c.sides[traffic.ToServer]
	head := c.emitLateFields(fields)
	if head == nil {
		s.state = searching
		return true
	}
	s.state = atStartLine
	s.frameBody(c.Handler, head, 0)
	in.Discard(len(fields))
	return true
}

// emitLateFields returns the whole head, or nil if its line is no longer kept.
func (c *conn) emitLateFields(fields []byte) *httpmsg.Head {
	text := c.requests.extendOnly(c.env, fields)
	if text == nil {
		c.env.Count(decoder.Malformed)
		return nil
	}
	return c.emitter.LateFields(httpmsg.Exchange{App: App, Transaction: c.requests.answered}, text)
}
