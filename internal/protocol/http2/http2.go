// Package http2 decodes clear-text HTTP/2 onto the buffers of HTTP/1.
package http2

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	preface         = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
	maxHeadersFrame = 1 << 20
)

// probe recognises the client's preface or the server's settings.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	if data[0] != 0 {
		return decoder.Prefix(data, decoder.FromClient, preface)
	}
	return decoder.Prefix(data, decoder.FromServer, "\x00\x00?\x04\x00\x00\x00\x00\x00").If(len(data) < 3 || data[2]%settingSize == 0)
}

// Handler serves the HTTP/2 flows of one goroutine.
type Handler struct {
	env     *decoder.Env
	emitter *httpmsg.Emitter
	conns   decoder.FreeList[conn]
	streams decoder.FreeList[stream]
	head    headBuilder
	view    frameView
	dns     *dns.Handler
}

// newHandler returns a handler that works in env.
func newHandler(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, emitter: httpmsg.NewEmitter(env), dns: dns.NewHandler(env)}
}

// Trim implements decoder.Trimmer.
func (h *Handler) Trim() { h.emitter.Trim() }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler, c.app, c.tap = h, App, h.env.OpenTap(&schema, &framing, c)
	if len(h.env.Upgrade) > 0 {
		c.upgrade(h.env.Upgrade)
	}
	return c
}

type side struct {
	data    frame // the DATA frame being read; its length is what remains of the content
	padding int
	block   headerBlock
	stopped bool // by a gap or an error, after which the header table is unknown
	resets  bool // the other side has reset a stream on which this one has a body
}

type conn struct {
	*Handler
	input decoder.Duplex
	sides [2]side
	open  *stream // a list, newest first
	count int

	app      traffic.App
	tap      *decoder.Tap
	upgraded decoder.Buffer // the request of an upgrade, until the client next sends
}

func (c *conn) exchange(dir traffic.Direction, stream uint32) httpmsg.Exchange {
	return httpmsg.Exchange{App: c.app, Direction: dir, Transaction: stream, Listed: true}
}

func (c *conn) raise(dir traffic.Direction, event []byte) { c.env.Raise(c.app, dir, event) }

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	s := &c.sides[dir]
	c.tap.Stream(dir, data)
	if dir == traffic.ToServer && len(c.upgraded) > 0 {
		c.repeatRequest()
	}
	if s.resets {
		c.closeBodies(dir, false)
	}
	in := c.input[dir].Read(c.env, data)
	for more := true; more && !s.stopped; {
		if s.data.length > 0 {
			more = c.content(dir, &in)
		} else {
			more = c.frame(dir, &in)
		}
	}
	if s.stopped {
		c.shut(dir)
	}
}

// frame reads the next frame, or the start of a DATA frame. It returns false to wait for more.
func (c *conn) frame(dir traffic.Direction, in *decoder.Cursor) bool {
	start, ok := in.Peek(frameHeaderSize)
	if !ok {
		return false
	}
	if isPreface(start) {
		in.Discard(len(preface))
		return true
	}
	f := readFrame(start)
	isHeaders, size := f.kind == headersFrame || f.kind == pushPromiseFrame || f.kind == continuationFrame, 0
	switch {
	case f.kind == dataFrame:
		return c.startData(dir, f, in)
	case isHeaders && f.length > maxHeadersFrame:
		return c.stop(dir, decoder.HeadLimit)
	case isHeaders:
		size = f.length
	case c.wantsFrames():
		size = min(f.length, maxControl)
	}
	whole, ok := in.Peek(frameHeaderSize + size)
	if !ok {
		return false
	}
	if c.raise(dir, f.fault()); isHeaders {
		c.headers(dir, f, whole[frameHeaderSize:])
	} else {
		c.note(dir, f, whole[frameHeaderSize:], nil)
	}
	if f.kind == resetFrame {
		c.reset(dir, f.stream)
	}
	in.Discard(frameHeaderSize + f.length)
	return true
}

func (c *conn) startData(dir traffic.Direction, f frame, in *decoder.Cursor) bool {
	s, size := &c.sides[dir], frameHeaderSize
	if s.padding = 0; f.flags&padded != 0 {
		size++
		start, ok := in.Peek(size)
		if !ok {
			return false
		}
		s.padding = int(start[frameHeaderSize])
		if f.length -= 1 + s.padding; f.length < 0 {
			c.raise(dir, badDataEvent)
			return c.stop(dir, decoder.Malformed)
		}
	}
	c.raise(dir, f.fault())
	c.note(dir, f, nil, nil)
	in.Discard(size)
	s.data = f
	return c.content(dir, in)
}

func (c *conn) content(dir traffic.Direction, in *decoder.Cursor) bool {
	s := &c.sides[dir]
	data := in.Take(int64(s.data.length))
	s.data.length -= len(data)
	if st := c.find(s.data.stream); st != nil {
		if c.writeDNS(dir, st, data); s.data.length == 0 && s.data.flags&endStream != 0 {
			c.end(dir, st, data, nil)
		} else {
			st.bodies[dir].Write(data)
		}
	}
	if s.data.length > 0 {
		return false
	}
	in.Discard(s.padding)
	return true
}

func (c *conn) stop(dir traffic.Direction, cause decoder.Cause) bool {
	c.env.Count(cause)
	c.sides[dir].stopped = true
	return false
}

// Gap goes on only if the missing bytes lie within one frame's content.
func (c *conn) Gap(dir traffic.Direction, n int) {
	c.tap.Gap(dir, n)
	switch s := &c.sides[dir]; {
	case s.stopped:
	case n < s.data.length:
		c.env.Count(decoder.Gap)
		s.data.length -= n
		if st := c.find(s.data.stream); st != nil {
			st.bodies[dir].Gap(n)
			c.endDNS(dir, st)
		}
	case !c.input[dir].Gap(c.env, n):
		c.shut(dir)
	}
}

func (c *conn) Close(dir traffic.Direction) {
	c.tap.Close(dir)
	c.shut(dir)
}

// shut ends the decoding of one direction.
func (c *conn) shut(dir traffic.Direction) {
	c.closeBodies(dir, true)
	c.input[dir].Release(c.env)
	c.sides[dir].block.release(c.env)
	c.sides[dir].stopped = true
}

func (c *conn) Release() {
	for c.open != nil {
		c.remove(c.open)
	}
	c.input.Release(c.env)
	c.tap.Release()
	c.upgraded.Release(c.env)
	c.sides[0].block.release(c.env)
	c.sides[1].block.release(c.env)
	c.conns.Put(c.env, c)
}
