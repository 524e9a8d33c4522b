// Package websocket decodes WebSocket (RFC 6455) and its permessage-deflate extension (RFC 7692).
package websocket

import (
	"errors"
	"math"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/inflate"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxPayload = 1 << 20  // of a frame, and of a message before and after it is decompressed
	windowSize = 32 << 10 // how far back deflate refers
	// deflateTail is the end of a flush, which senders leave out, and then an empty last block.
	deflateTail = "\x00\x00\xff\xff\x01\x00\x00\xff\xff"
)

var framing = decoder.Framing{HeaderSize: minHeader, Limit: maxHeader + maxPayload}

// Handler serves the WebSocket flows of one goroutine.
type Handler struct {
	env      *decoder.Env
	conns    decoder.FreeList[conn]
	frame    frame
	inflater inflate.Inflater
}

func newHandler(env *decoder.Env) decoder.Handler { return &Handler{env: env} }

// Trim implements decoder.Trimmer.
func (h *Handler) Trim() {
	h.env.Shared -= h.inflater.Size()
	h.inflater = inflate.Inflater{}
}

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	c.Open(h.env, &framing, c)
	return c
}

type side struct {
	message      decoder.Buffer // the payloads of its frames so far
	window       decoder.Buffer // the end of the decompressed messages, to which the next may refer
	isCompressed bool
	isCut        bool // the message lacks some bytes, and has been counted
}

type conn struct {
	*Handler
	decoder.Records
	sides [2]side
}

// Measure implements decoder.RecordReader.
func (*conn) Measure(_ traffic.Direction, start []byte) (int, bool) {
	const reserved = 0x30
	switch h := header(start); {
	case h[0]&reserved != 0:
		return 0, true
	case len(h) < h.size():
		return h.size(), false
	case h.payloadSize() > math.MaxInt32-maxHeader:
		return 0, true
	default:
		return h.size() + int(h.payloadSize()), true
	}
}

// Record implements decoder.RecordReader.
func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	h := header(record[:header(record).size()])
	c.transcribe(h)
	Frames.Emit(c.env, App, dir, record, len(h))
	if !c.env.Wants(&schema.Offer) {
		return
	}
	c.frame = frame{data: record, payload: c.unmask(h, record[len(h):])}
	if size > framing.Limit {
		c.frame.events = longFrame
	}
	s, isData := &c.sides[dir], h[0]&control == 0
	if isData {
		c.join(s, h, len(record) < size)
	}
	c.env.Emit(c.env.Message(App, dir, traffic.Head, &schema.Offer.Buffers, &c.frame))
	if isData && h[0]&final != 0 {
		s.message.Release(c.env)
	}
}

func (c *conn) unmask(h header, payload []byte) []byte {
	mask := h.mask()
	if mask == nil {
		return payload
	}
	plain := c.env.Scratch(len(payload))[:len(payload)]
	for i, b := range payload {
		plain[i] = b ^ mask[i%maskSize]
	}
	return plain
}

// join adds the frame in hand to its message. If it is the last, its payload becomes the whole.
func (c *conn) join(s *side, h header, isCut bool) {
	f, isFirst, isLast := &c.frame, h[0]&opcodeBits != 0, h[0]&final != 0
	if isFirst {
		s.message.Release(c.env)
		s.isCompressed, s.isCut = h[0]&compressed != 0, false
	}
	if isFirst && isLast && !s.isCompressed {
		return
	}
	if room := maxPayload - len(s.message); !s.isCut {
		s.message.Append(c.env, f.payload[:min(room, len(f.payload))])
		if s.isCut = isCut || len(f.payload) > room; s.isCut && !isCut {
			c.env.Count(decoder.MessageLimit)
			f.events |= longMessage
		}
	}
	if !isLast {
		return
	}
	if s.isCompressed {
		c.decompress(s)
	}
	f.payload = s.message
}

// decompress replaces a side's message by its content. One that yields nothing stays as it was sent.
func (c *conn) decompress(s *side) {
	var plain decoder.Buffer
	sent, before := len(s.message), c.inflater.Size()
	s.message.Append(c.env, []byte(deflateTail))
	_, err := c.inflater.Resume(s.window, s.message, maxPayload, func(data []byte) { plain.Append(c.env, data) })
	c.env.Shared += c.inflater.Size() - before
	switch {
	case s.isCut:
	case errors.Is(err, inflate.ErrLimit):
		c.env.Count(decoder.DecompressionLimit)
	case err != nil && !errors.Is(err, inflate.ErrTrailing): // a sender may write the last block itself
		c.env.Count(decoder.BadCompression)
	default:
		c.extendWindow(s, plain)
		s.message.Release(c.env)
		s.message = plain
		return
	}
	s.window.Release(c.env) // so that what refers to the lost bytes fails, and is counted
	if s.message = s.message[:sent]; len(plain) > 0 {
		s.message, plain = plain, s.message
	}
	plain.Release(c.env)
}

func (c *conn) extendWindow(s *side, plain []byte) {
	plain = plain[max(0, len(plain)-windowSize):]
	if excess := len(s.window) + len(plain) - windowSize; excess > 0 {
		s.window.Drop(c.env, excess)
	}
	s.window.Append(c.env, plain)
}

// Gap also forgets the window, which the missing messages may have moved.
func (c *conn) Gap(dir traffic.Direction, n int) {
	c.Records.Gap(dir, n)
	c.sides[dir].window.Release(c.env)
}

// Close counts a compressed message whose last frame never came. The frames of any other have been inspected.
func (c *conn) Close(dir traffic.Direction) {
	c.Records.Close(dir)
	if s := &c.sides[dir]; s.isCompressed && len(s.message) > 0 {
		c.env.Count(decoder.ShortBody)
	}
}

func (c *conn) Release() {
	c.Records.Release()
	for i := range c.sides {
		c.sides[i].message.Release(c.env)
		c.sides[i].window.Release(c.env)
	}
	c.conns.Put(c.env, c)
}
