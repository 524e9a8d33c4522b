// Package http1 frames the requests and responses of HTTP/0.9, 1.0 and 1.1.
package http1

import (
	"math"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/protocol/websocket"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Handler serves the HTTP/1 flows of one goroutine.
type Handler struct {
	env     *decoder.Env
	emitter *httpmsg.Emitter
	conns   decoder.FreeList[conn]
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
	for dir, b := range Frames {
		c.sides[dir].frame = h.env.OpenLongFrame(App, traffic.Direction(dir), b)
	}
	return c
}

type state uint8

const (
	atStartLine state = iota
	inHead
	inLateFields // after a request line without a version, which was taken for all of its request
	inBody
	atChunkSize
	inChunk
	atTrailer
	inTrailer
	searching // for a start line, after a gap or bytes that are not HTTP
)

// untilClose is the length of a body that only the end of the connection ends.
const untilClose = math.MaxInt64

type side struct {
	input     decoder.Input
	body      *httpmsg.Body
	frame     *decoder.LongFrame
	remaining int64 // of the body or the chunk
	state     state
	sized     bool          // the last head declared a length, or is of a request that has none
	simple    bool          // the last line was a request without a version
	faults    httpmsg.Fault // of the next head
}

type conn struct {
	*Handler
	sides    [2]side
	requests queue
	tunnel   bool // the last request was a CONNECT
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	s := &c.sides[dir]
	in := s.input.Read(c.env, data)
	for more := true; more && !c.env.Handover.Due; {
		switch in.Frame = s.frame; s.state {
		case atStartLine:
			more = c.startLine(dir, &in)
		case inHead:
			more = c.head(dir, &in)
		case inLateFields:
			more = c.lateFields(&in)
		case inBody, inChunk:
			more = s.content(&in)
		case atChunkSize:
			more = s.chunkSize(c.env, &in)
		case atTrailer, inTrailer:
			more = s.trailer(c.env, &in)
		case searching:
			more = c.search(dir, &in)
		}
		if s.state == atStartLine {
			s.frame.Finish(nil)
		}
	}
}

func (c *conn) startLine(dir traffic.Direction, in *decoder.Cursor) bool {
	s := &c.sides[dir]
	first, ok := in.Peek(1)
	switch {
	case !ok:
		return false
	case dir == traffic.ToClient && c.requests.frontIsSimple():
		return c.simpleResponse(in)
	case ascii.IsSpace(first[0]):
		if s.simple, s.faults = false, 0; first[0] != '\n' && dir == traffic.ToServer {
			s.faults = httpmsg.Indented
		}
		in.Frame = nil
		in.Discard(1)
		return true
	case dir == traffic.ToServer && c.tunnel && header.TokenLength(first) == 0:
		c.env.Handover = decoder.Handover{Due: true, Rest: in.Rest()}
		return false
	}
	line, ok := in.Line(httpmsg.MaxHead)
	if !ok {
		return false
	}
	wasSimple := s.simple
	s.simple = false
	switch kind := classify(dir, line); {
	case kind == fullHead:
		s.state = inHead
	case kind == simpleRequest:
		c.emitHead(dir, line)
		c.emitter.EndWithoutBody()
		in.Discard(len(line))
		s.simple = true
	case wasSimple:
		s.state = inLateFields
	default:
		c.env.Count(decoder.Malformed)
		if s.state = searching; s.sized {
			c.openExcess(dir)
		}
	}
	return true
}

// simpleResponse starts the answer to a request without a version: in HTTP/0.9 a bare body,
// but most servers send a head all the same.
func (c *conn) simpleResponse(in *decoder.Cursor) bool {
	s := &c.sides[traffic.ToClient]
	start, ok := in.Peek(max(len("HTTP/"), len(s.input.Held())))
	switch {
	case !ok:
	case classify(traffic.ToClient, start) == fullHead:
		s.state = inHead
	default:
		c.emitHead(traffic.ToClient, nil)
		s.openBody(c.emitter, inBody, untilClose)
		s.body.Write(start)
		in.Discard(len(start))
	}
	return ok
}

func (c *conn) head(dir traffic.Direction, in *decoder.Cursor) bool {
	text, ok := in.Block(httpmsg.MaxHead)
	if !ok {
		return false
	}
	s := &c.sides[dir]
	head, request := c.emitHead(dir, text)
	s.state, s.sized = atStartLine, false
	next, switches := traffic.AppUnknown, false
	switch status := head.Status(); {
	case len(text) == httpmsg.MaxHead && decoder.BlockEnd(text) < 0:
		c.env.Count(decoder.HeadLimit)
		s.state = searching
	case dir == traffic.ToServer:
		c.tunnel = string(head.Method()) == "CONNECT"
		s.frameBody(c.Handler, head, 0)
	case status == 101:
		next, switches = upgrade(head.Field("upgrade")), true
	case status/100 == 2 && string(request.Method()) == "CONNECT":
		switches = true
	case status/100 != 1 && status != 204 && status != 304 && string(request.Method()) != "HEAD":
		s.frameBody(c.Handler, head, untilClose)
	}
	if s.state == atStartLine && (dir == traffic.ToServer || head.Status()/100 != 1) {
		c.emitter.EndWithoutBody()
	}
	if dir == traffic.ToClient && head.Status()/100 != 1 {
		c.requests.pop(c.env)
	}
	in.Discard(len(text))
	if switches {
		s.frame.Finish(nil)
		asked := c.requests.first() // a response with status 101 leaves it there
		c.env.Handover = decoder.Handover{Due: true, Next: next, Request: append(c.env.Scratch(len(asked)), asked...), Rest: in.Rest()}
	}
	return true
}

func upgrade(protocol []byte) traffic.App {
	switch {
	case header.HasPrefix(protocol, "h2c"):
		return http2.App
	case header.HasPrefix(protocol, "websocket"):
		return websocket.App
	}
	return traffic.AppUnknown
}

func (c *conn) emitHead(dir traffic.Direction, text []byte) (head, request *httpmsg.Head) {
	x := httpmsg.Exchange{App: App, Direction: dir, Faults: c.sides[dir].faults}
	c.sides[dir].faults = 0
	if dir == traffic.ToServer {
		x.Transaction = c.requests.push(c.env, text)
		return c.emitter.Head(x, text, nil)
	}
	x.Transaction = c.requests.answered
	return c.emitter.Head(x, text, c.requests.front(c.env))
}

// search passes over bytes up to a start line. If a body of unknown length is open, they belong to it.
func (c *conn) search(dir traffic.Direction, in *decoder.Cursor) bool {
	line, ok := in.Line(httpmsg.MaxHead)
	if !ok {
		return false
	}
	s, start := &c.sides[dir], findStartLine(dir, line)
	if start < 0 {
		s.body.Write(line)
		in.Discard(len(line))
		return true
	}
	s.closeBody(line[:start], nil)
	in.Discard(start)
	s.frame.Finish(nil)
	s.state = inHead
	if dir == traffic.ToClient {
		c.requests.keepLast(c.env)
	}
	return true
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	s := &c.sides[dir]
	if s.state != searching {
		c.env.Count(decoder.Gap)
	}
	if (s.state == inBody || s.state == inChunk) && int64(n) <= s.remaining {
		s.body.Gap(n)
		s.frame.Gap(n)
		if s.advance(int64(n), nil); s.state == atStartLine {
			s.frame.Finish(nil)
		}
		return
	}
	c.Close(dir)
}

// Close also inspects a head that lacks its end.
func (c *conn) Close(dir traffic.Direction) {
	s := &c.sides[dir]
	switch held := s.input.Held(); {
	case s.state == inHead, s.state == atStartLine && classify(dir, held) != notHTTP:
		c.emitHead(dir, held)
	case s.state == inLateFields:
		c.emitLateFields(held)
	case s.state == inTrailer:
		s.closeBody(nil, held)
	case s.state == atStartLine && s.sized && len(held) > 0:
		c.env.Count(decoder.Malformed)
		c.openExcess(dir)
		s.closeBody(held, nil)
	default:
		s.cutShort(c.env, held)
	}
	s.frame.Finish(s.input.Held())
	s.input.Release(c.env)
	s.state = searching
}

// Flush implements decoder.Flusher.
func (c *conn) Flush(dir traffic.Direction, why decoder.Flush) {
	c.sides[dir].body.Flush(why)
	c.sides[dir].frame.Flush(why)
}

func (c *conn) Release() {
	for i := range c.sides {
		c.sides[i].input.Release(c.env)
		c.sides[i].body.Release()
		c.sides[i].frame.Release()
	}
	c.requests.heads.Release(c.env)
	c.conns.Put(c.env, c)
}
