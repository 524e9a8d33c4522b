// Package ssh decodes the clear-text start of SSH: each side's banner and its algorithms.
package ssh

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
	"encoding/hex"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxBanner       = 1024
	maxPacket       = 35000 // what every implementation must accept
	longBanner      = 255   // the most that the standard allows
	headerSize      = 6     // a packet's length, the length of its padding, and its type
	keyExchangeInit = 20
	newKeys         = 21
)

// probe recognises a banner, which either side may send first.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromEither, "SSH-")
}

// Handler serves the SSH flows of one goroutine.
type Handler struct {
	env     *decoder.Env
	conns   decoder.FreeList[conn]
	message message
}

// newHandler returns a handler that works in env.
func newHandler(env *decoder.Env) decoder.Handler { return &Handler{env: env} }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler, c.tap = h, h.env.OpenTap(&bannerSchema, &framing, c)
	return c
}

type phase uint8

const (
	atBanner phase = iota
	atAlgorithms
	done
)

type conn struct {
	*Handler
	input decoder.Duplex
	phase [2]phase

	tap      *decoder.Tap
	tapPhase [2]phase
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	c.tap.Stream(dir, data)
	in := c.input[dir].Read(c.env, data)
	for c.phase[dir] == atBanner {
		line, ok := in.Line(maxBanner)
		if !ok {
			return
		}
		c.banner(dir, line)
		in.Discard(len(line))
	}
	if c.phase[dir] == atAlgorithms {
		c.algorithms(dir, &in)
	}
}

// banner passes over the lines that a server may send first.
func (c *conn) banner(dir traffic.Direction, line []byte) {
	if rest, ok := bytes.CutPrefix(header.Chomp(line), []byte("SSH-")); ok {
		c.transcribe(banners, dir, rest)
		c.phase[dir] = atAlgorithms
		c.message = message{data: line}
		c.message.version, c.message.software, _ = bytes.Cut(rest, []byte{'-'})
		c.emit(dir, &bannerSchema.Offer)
		c.checkBanner(dir, line)
	}
}

func (c *conn) checkBanner(dir traffic.Direction, line []byte) {
	if len(line) > longBanner {
		c.env.Raise(App, dir, longBannerEvent)
	} else if line[len(line)-1] == '\n' && c.message.software == nil {
		c.env.Raise(App, dir, badBannerEvent)
	}
}

func packetSize(header []byte) int64 { return 4 + int64(binary.BigEndian.Uint32(header)) }

func (c *conn) algorithms(dir traffic.Direction, in *decoder.Cursor) {
	start, ok := in.Peek(headerSize)
	if !ok {
		return
	}
	size, wanted := packetSize(start), c.env.Wants(&hasshSchema.Offer)
	if size < headerSize {
		c.env.Raise(App, dir, badPacketEvent)
	} else if start[5] == keyExchangeInit && size > maxPacket {
		c.env.Raise(App, dir, longPacketEvent)
	}
	if size >= headerSize && start[5] == keyExchangeInit && size <= maxPacket && (wanted || c.env.FindTranscript != nil) {
		packet, ok := in.Peek(int(size))
		if !ok {
			return
		}
		if c.transcribe(keyExchanges, dir, packet); wanted {
			c.message = message{data: packet, hassh: appendHassh(c.env.Scratch(len(packet)+4), packet, dir)}
			c.emit(dir, &hasshSchema.Offer)
		}
	}
	c.stop(dir)
}

// appendHassh joins a side's key exchange, encryption, MAC and compression algorithms.
func appendHassh(out, packet []byte, dir traffic.Direction) []byte {
	const firstList = 22
	rest := decoder.Fields{Data: packet, BigEndian: true}.From(firstList)
	for i := range 8 {
		list := rest.Bytes(4, rest.Uint32(0))
		if rest = rest.From(4 + len(list)); i == 0 {
			out = append(out, list...)
		} else if i >= 2 && i%2 == int(dir) {
			out = append(append(out, ';'), list...)
		}
	}
	return out
}

func (c *conn) emit(dir traffic.Direction, offer *traffic.Needs) {
	if c.message.dir = dir; c.env.Wants(offer) {
		c.env.Emit(c.env.Message(App, dir, traffic.Head, &offer.Buffers, &c.message))
	}
}

func (c *conn) stop(dir traffic.Direction) {
	c.input[dir].Release(c.env)
	c.phase[dir] = done
}

func (c *conn) Gap(dir traffic.Direction, _ int) {
	c.tap.Close(dir)
	if c.tapPhase[dir] = done; c.phase[dir] != done {
		c.env.Count(decoder.Gap)
		c.Close(dir)
	}
}

func (c *conn) Close(dir traffic.Direction) {
	if c.tap.Close(dir); c.phase[dir] == atBanner {
		c.banner(dir, c.input[dir].Held())
	}
	c.stop(dir)
}

func (c *conn) Release() {
	c.input.Release(c.env)
	c.tap.Release()
	c.conns.Put(c.env, c)
}

// message is a banner or a list of algorithms as a traffic.Source.
type message struct {
	decoder.Bare
	dir                            traffic.Direction
	data, version, software, hassh []byte
	digest                         [2 * md5.Size]byte
}

// Value implements traffic.Source.
func (m *message) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch {
	case b == traffic.Payload:
		return decoder.Only(m.data, i)
	case b == Version:
		return decoder.Only(m.version, i)
	case b == Software:
		return decoder.Only(m.software, i)
	case m.hassh == nil || !b.Travels(m.dir):
	case b == HasshString || b == ServerHasshString:
		return decoder.Only(m.hassh, i)
	case b == Hassh || b == ServerHassh:
		sum := md5.Sum(m.hassh)
		return decoder.Only(hex.AppendEncode(m.digest[:0], sum[:]), i)
	}
	return nil, false
}
