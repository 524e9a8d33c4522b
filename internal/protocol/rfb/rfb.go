// Package rfb decodes the handshake of RFB, the protocol of VNC. It is one transaction: each
// message also shows what the earlier ones agreed, and a rule matches once.
package rfb

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxMessage bounds the two that end with a text.
const maxMessage = 16 << 10

var framing = decoder.Framing{HeaderSize: 1, Limit: maxMessage}

type handler struct {
	env    *decoder.Env
	conns  decoder.FreeList[conn]
	values decoder.Collected
}

func (h *handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.handler = h
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.Records
	*handler
	handshake
	memo       traffic.Memo
	fromServer traffic.Direction // the server speaks first, even if it opened the connection
}

func (c *conn) isInTurn(dir traffic.Direction) bool {
	return c.next == serverVersion || layouts[c.next].isClients == (dir != c.fromServer)
}

// Measure takes a byte that is sent out of turn for a record, so that it raises its event.
func (c *conn) Measure(dir traffic.Direction, start []byte) (int, bool) {
	if !c.isInTurn(dir) {
		return 1, true
	}
	size, known := c.measure(start)
	return min(size, 2*maxMessage), known // nothing follows a long one
}

func (c *conn) Record(dir traffic.Direction, message []byte, _ int) {
	v, current := &c.values, c.next
	v.Begin(message)
	v.Memo = &c.memo
	var event []byte
	if current == serverVersion {
		c.fromServer = dir
	}
	if c.isInTurn(dir) && len(message) >= layouts[current].size {
		c.transcribe(message)
		c.env.Frame(App, dir, messageFrame, message)
		event = c.advance(message)
		if current == serverInit {
			v.Add(Name, message[layouts[serverInit].size:])
		}
	} else {
		event, c.next = confusedEvent, finished
	}
	if event != nil {
		c.env.Count(decoder.Malformed)
		v.Raise(event)
	}
	if c.hasType {
		v.AddInt(SecurityType, c.securityType)
	}
	if c.hasResult {
		v.AddInt(SecurityResult, c.result)
	}
	v.Emit(c.env, App, dir, &schema, 0)
	if c.next == finished {
		c.Stop()
	}
}

// Gap ends the decoding, since no message says what it is.
func (c *conn) Gap(dir traffic.Direction, n int) {
	c.Records.Gap(dir, n)
	c.Stop()
}

func (c *conn) Release() {
	c.Records.Release()
	c.env.Forget(&c.memo)
	c.conns.Put(c.env, c)
}
