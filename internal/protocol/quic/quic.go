// Package quic reads the hellos in QUIC's Initial packets, whose keys follow from the packets themselves.
// It knows versions 1 and 2, the drafts from 23 on, and Google's versions up to 50.
package quic

import (
	"bytes"
	"slices"

	"golang.org/x/crypto/cryptobyte"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Handler serves the QUIC flows of one goroutine.
type Handler struct {
	env     *decoder.Env
	conns   decoder.FreeList[conn]
	message message
	opened  []byte // the packet in hand, decrypted
}

func newHandler(env *decoder.Env) decoder.Handler { return &Handler{env: env} }

// OpenDatagrams implements decoder.DatagramHandler.
func (h *Handler) OpenDatagrams() decoder.DatagramDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	streams [2]cryptoStream
	version version // of the latest Initial packet

	// The connection id from which the keys follow. The keys are derived anew for each of the
	// few packets that need them, since they would take a kilobyte.
	id     [maxID]byte
	idSize uint8
	hasID  bool

	metUnknown bool // a version whose keys are not known has been counted
	reversed   bool // the client is not the flow's first sender
}

// Datagram implements decoder.DatagramDecoder.
func (c *conn) Datagram(dir traffic.Direction, data []byte) {
	for len(data) > 0 {
		p, ok := readPacket(data)
		if !ok {
			if p.isInitial && data[0]&longHeader != 0 {
				c.env.Count(decoder.Malformed)
			}
			return
		}
		c.packet(dir, &p)
		data = data[len(p.data):]
	}
}

func (c *conn) packet(dir traffic.Direction, p *packet) {
	var frames []byte
	switch {
	case p.version != 0 && !p.version.isClear() && p.version.salt() == "" && !c.metUnknown:
		c.metUnknown = true
		c.env.Count(decoder.UnknownEncoding)
	case !p.isInitial:
	case p.version.isClear():
		frames = p.data[p.content:]
	default:
		frames = c.open(dir, p)
	}
	s := &c.streams[dir]
	if s.done {
		return
	}
	c.message = message{env: c.env, data: p.data, version: p.version}
	if p.version.isClear() || p.version == google50 {
		if c.message.google = findGoogleHello(p.version, frames); c.message.google.isCut() && c.message.google != nil {
			c.env.Count(decoder.MessageLimit)
		}
	} else if frames != nil {
		c.version = p.version
		c.collect(dir, frames)
	}
	c.emit(dir)
}

func (c *conn) role(dir traffic.Direction) traffic.Direction {
	if c.reversed {
		return dir.Reverse()
	}
	return dir
}

// open returns the frames of an Initial packet, or nil. A client's packet that opens with an id other
// than the known one starts afresh: the server has asked it to retry, or it is a new connection.
func (c *conn) open(dir traffic.Direction, p *packet) []byte {
	c.opened = slices.Grow(c.opened[:0], len(p.data))
	id, role, isDone := c.id[:c.idSize], c.role(dir), c.streams[dir].done
	if c.hasID && !isDone {
		if frames, ok := p.open(c.opened, id, role); ok {
			return frames
		}
	}
	if !c.hasID || role == traffic.ToServer && !bytes.Equal(p.id, id) {
		if frames, ok := p.open(c.opened, p.id, traffic.ToServer); ok {
			c.Close(dir)
			c.streams[dir.Reverse()].release(c.env)
			c.idSize, c.hasID, c.reversed = uint8(copy(c.id[:], p.id)), true, dir == traffic.ToClient
			return frames
		}
	}
	switch {
	case isDone:
	case c.hasID:
		c.env.Count(decoder.Malformed)
		c.env.Raise(App, role, decryptionEvent)
	default: // the capture may lack the client's first packet
		c.env.Count(decoder.Gap)
	}
	return nil
}

// collect adds a packet's CRYPTO frames to their stream, and gives the message the hello that they complete.
func (c *conn) collect(dir traffic.Direction, frames cryptobyte.String) {
	s := &c.streams[dir]
	for !frames.Empty() {
		switch offset, data, ok := nextCrypto(&frames); {
		case !ok:
			c.env.Count(decoder.Malformed)
			c.message.event, frames = framesEvent, nil
		case offset+uint64(len(data)) > maxHello:
			c.env.Count(decoder.MessageLimit)
			c.message.event = tooLongEvent
		default:
			s.add(c.env, int(offset), data)
		}
	}
	if hello, isWhole := s.hello(); isWhole {
		c.message.hello, s.done = hello, true
	}
}

// emit passes on the message, and then frees the stream if that is done with.
func (c *conn) emit(dir traffic.Direction) {
	c.message.emit(c.role(dir))
	if s := &c.streams[dir]; s.done {
		s.release(c.env)
		s.done = true
	}
}

// Close inspects a hello that lacks its end.
func (c *conn) Close(dir traffic.Direction) {
	s := &c.streams[dir]
	if len(s.data) > 0 {
		c.env.Count(decoder.Gap)
	}
	if hello, _ := s.hello(); hello != nil {
		c.message = message{env: c.env, version: c.version, hello: hello}
		c.emit(dir)
	}
	s.release(c.env)
}

func (c *conn) Release() {
	c.streams[0].release(c.env)
	c.streams[1].release(c.env)
	c.conns.Put(c.env, c)
}
