// Package sip decodes SIP over UDP and TCP.
package sip

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/sdp"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxMessage    = 64 << 10 // the size of the largest datagram
	keepAliveSize = len("\r\n\r\n")
)

// probe recognises a start line. Both ends of a flow send requests, so it tells no role.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	verdict := decoder.Prefix(data, decoder.FromEither, "SIP/2.0 ")
	if verdict == decoder.No {
		verdict = header.ProbeRequest(data, "sip/")
	}
	if verdict == decoder.FromClient {
		return decoder.FromEither
	}
	return verdict
}

// Handler serves the SIP flows of one goroutine.
type Handler struct {
	decoder.Stateless
	env       *decoder.Env
	offer     traffic.Needs // of SIP and SDP
	conns     decoder.FreeList[conn]
	message   message
	collected decoder.Collected
}

// newHandler returns a handler that works in env.
func newHandler(env *decoder.Env) decoder.Handler {
	h := &Handler{env: env, offer: schema.Offer}
	h.offer.AddAll(&sdp.Schema.Offer)
	h.message = message{env: env, collected: &h.collected}
	return h
}

// Datagram implements decoder.DatagramDecoder.
func (h *Handler) Datagram(dir traffic.Direction, data []byte) {
	data = bytes.TrimLeft(data, "\r\n \x00")
	switch m := &h.message; {
	case m.parse(data):
		h.transcribe(data)
		if h.env.Needs.Buffers.Overlaps(&schema.Frames) {
			h.emitFrames(m)
		}
		if h.env.Wants(&h.offer) {
			h.env.Emit(h.env.Message(App, m.direction(), traffic.Head, &h.offer.Buffers, m))
		}
	case len(data) > keepAliveSize:
		h.env.Count(decoder.Malformed)
		h.raiseInvalid(dir, data)
	}
}

func (h *Handler) emitFrames(m *message) {
	dir := m.direction()
	_, rest := header.CutLine(m.text)
	fields, body := rest, []byte(nil)
	if end := decoder.BlockEnd(m.text); end >= 0 {
		body = m.text[end:]
		fields = rest[:len(rest)-len(body)]
		fields = fields[:bytes.LastIndexByte(fields[:len(fields)-1], '\n')+1] // less the blank line
	}
	h.env.Frame(App, dir, pduFrame, m.text)
	h.env.Frame(App, dir, partFrames[dir].line, m.text[:len(m.text)-len(rest)])
	h.env.Frame(App, dir, partFrames[dir].headers, fields)
	h.env.Frame(App, dir, partFrames[dir].body, body)
}

func (h *Handler) raiseInvalid(dir traffic.Direction, data []byte) {
	if h.env.Needs.Buffers.Has(traffic.Event) {
		h.collected.Begin(data)
		h.collected.Raise(invalidEvent)
		fresh := traffic.Buffers(traffic.Event)
		h.env.Emit(h.env.Message(App, dir, traffic.Head, &fresh, &h.collected))
	}
}

// OpenDatagrams implements decoder.DatagramHandler.
func (h *Handler) OpenDatagrams() decoder.DatagramDecoder { return h }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	input    decoder.Duplex
	isAdrift [2]bool // no message has begun since a gap, so what is none is not the sender's fault
	size     [2]int  // of the message whose head has been read, or 0
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	in := c.input.Read(c.env, dir, data)
	for c.size[dir] > 0 || c.readHead(dir, &in) {
		text, ok := in.Peek(min(c.size[dir], maxMessage))
		if !ok {
			return
		}
		if c.size[dir] >= maxMessage {
			c.env.Count(decoder.MessageLimit)
		}
		c.Datagram(dir, text)
		in.Discard(c.size[dir])
		c.size[dir] = 0
	}
}

func (c *conn) readHead(dir traffic.Direction, in *decoder.Cursor) bool {
	for first, ok := in.Peek(1); ok && ascii.IsSpace(first[0]); first, ok = in.Peek(1) {
		in.Discard(1)
	}
	head, ok := in.Block(maxMessage)
	if !ok {
		return false
	}
	if !c.message.parse(head) {
		if !c.isAdrift[dir] {
			c.raiseInvalid(dir, head)
		}
		in.Lose()
		return false
	}
	c.isAdrift[dir] = false
	value, _ := c.message.Field(Header, "content-length")
	length, _ := header.Number(value, 10)
	c.size[dir] = len(head) + int(min(length, 1<<30))
	return true
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	if len(c.input[dir].Held()) > 0 {
		c.Close(dir)
	}
	c.isAdrift[dir] = !c.input[dir].Gap(c.env, n) || c.isAdrift[dir]
}

// Close inspects a message that lacks its end.
func (c *conn) Close(dir traffic.Direction) {
	if held := c.input[dir].Held(); c.message.parse(held) {
		c.Datagram(dir, held)
	} else if len(held) > keepAliveSize {
		c.env.Count(decoder.Malformed)
	}
	c.input[dir].Release(c.env)
	c.size[dir] = 0
}

func (c *conn) Release() {
	c.input.Release(c.env)
	c.conns.Put(c.env, c)
}
