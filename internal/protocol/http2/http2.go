// Package http2 decodes clear-text HTTP/2 onto the buffers of HTTP/1.
package http2

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Frame types.
const (
	dataFrame         = 0
	headersFrame      = 1
	resetFrame        = 3
	pushPromiseFrame  = 5
	continuationFrame = 9
)

// Frame flags.
const (
	endStream   = 0x01
	endHeaders  = 0x04
	padded      = 0x08
	prioritized = 0x20
)

const (
	preface         = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
	frameHeaderSize = 9
	maxHeadersFrame = 1 << 20
)

// probe recognises the client's preface or the server's settings.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	if data[0] != 0 {
		return decoder.Prefix(data, decoder.FromClient, preface)
	}
	const settingSize = 6
	return decoder.Prefix(data, decoder.FromServer, "\x00\x00?\x04\x00\x00\x00\x00\x00").If(len(data) < 3 || data[2]%settingSize == 0)
}

// Handler serves the HTTP/2 flows of one goroutine.
type Handler struct {
	env     *decoder.Env
	emitter *httpmsg.Emitter
	conns   decoder.FreeList[conn]
	streams decoder.FreeList[stream]
	head    headBuilder
}

// newHandler returns a handler that works in env.
func newHandler(env *decoder.Env) decoder.Handler {
	return &Handler{env: env, emitter: httpmsg.NewEmitter(env)}
}

// Trim implements decoder.Trimmer.
func (h *Handler) Trim() { h.emitter.Trim() }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type frame struct {
	length      int
	kind, flags byte
	stream      uint32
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
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	s := &c.sides[dir]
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
		c.Close(dir)
	}
}

// frame reads the next frame, or the start of a DATA frame. It returns false to wait for more.
func (c *conn) frame(dir traffic.Direction, in *decoder.Cursor) bool {
	start, ok := in.Peek(frameHeaderSize)
	if !ok {
		return false
	}
	if string(start) == preface[:frameHeaderSize] {
		in.Discard(len(preface))
		return true
	}
	f := frame{int(binary.BigEndian.Uint32(start) >> 8), start[3], start[4], binary.BigEndian.Uint32(start[5:]) &^ (1 << 31)}
	switch f.kind {
	case dataFrame:
		return c.startData(dir, f, in)
	case headersFrame, pushPromiseFrame, continuationFrame:
		if f.length > maxHeadersFrame {
			return c.stop(dir, decoder.HeadLimit)
		}
		whole, ok := in.Peek(frameHeaderSize + f.length)
		if !ok {
			return false
		}
		c.headers(dir, f, whole[frameHeaderSize:])
	case resetFrame:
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
			return c.stop(dir, decoder.Malformed)
		}
	}
	in.Discard(size)
	s.data = f
	return c.content(dir, in)
}

func (c *conn) content(dir traffic.Direction, in *decoder.Cursor) bool {
	s := &c.sides[dir]
	data := in.Take(int64(s.data.length))
	s.data.length -= len(data)
	if st := c.find(s.data.stream); st != nil {
		if s.data.length == 0 && s.data.flags&endStream != 0 {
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
	switch s := &c.sides[dir]; {
	case s.stopped:
	case n < s.data.length:
		c.env.Count(decoder.Gap)
		s.data.length -= n
		if st := c.find(s.data.stream); st != nil {
			st.bodies[dir].Gap(n)
		}
	case !c.input[dir].Gap(c.env, n):
		c.Close(dir)
	}
}

func (c *conn) Close(dir traffic.Direction) {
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
	c.sides[0].block.release(c.env)
	c.sides[1].block.release(c.env)
	c.conns.Put(c.env, c)
}
