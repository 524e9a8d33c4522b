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
	keyExchangeInit = 20
)

// Offer is what SSH messages have.
var Offer = decoder.Offer(traffic.SSHVersion, traffic.SSHServerHassh)

var (
	bannerBuffers = decoder.Offer(traffic.SSHVersion, traffic.SSHSoftware)
	hasshBuffers  = decoder.Offer(traffic.SSHHasshString, traffic.SSHServerHassh)
)

// Probe recognises a banner, which either side may send first.
func Probe(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromEither, "SSH-")
}

// Handler serves the SSH flows of one goroutine.
type Handler struct {
	env     *decoder.Env
	conns   decoder.FreeList[conn]
	message message
}

// NewHandler returns a handler that works in env.
func NewHandler(env *decoder.Env) decoder.Handler { return &Handler{env: env} }

// Open implements wire.Handler.
func (h *Handler) Open() decoder.Decoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type stage uint8

const (
	atBanner stage = iota
	atAlgorithms
	done
)

type conn struct {
	*Handler
	input decoder.Duplex
	stage [2]stage
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	in := c.input[dir].Read(c.env, data)
	for c.stage[dir] == atBanner {
		line, ok := in.Line(maxBanner)
		if !ok {
			return
		}
		c.banner(dir, line)
		in.Discard(len(line))
	}
	if c.stage[dir] == atAlgorithms {
		c.algorithms(dir, &in)
	}
}

// banner passes over the lines that a server may send first.
func (c *conn) banner(dir traffic.Direction, line []byte) {
	if rest, ok := bytes.CutPrefix(header.Chomp(line), []byte("SSH-")); ok {
		c.stage[dir] = atAlgorithms
		c.message = message{data: line}
		c.message.version, c.message.software, _ = bytes.Cut(rest, []byte{'-'})
		c.emit(dir, bannerBuffers)
	}
}

func (c *conn) algorithms(dir traffic.Direction, in *decoder.Cursor) {
	start, ok := in.Peek(6) // length, padding length, type
	if !ok {
		return
	}
	if size := 4 + int64(binary.BigEndian.Uint32(start)); start[5] == keyExchangeInit && size <= maxPacket && c.env.Wants(hasshBuffers) {
		packet, ok := in.Peek(int(size))
		if !ok {
			return
		}
		c.message = message{data: packet, hassh: appendHassh(c.env.Scratch(len(packet)+4), packet, dir)}
		c.emit(dir, hasshBuffers)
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

func (c *conn) emit(dir traffic.Direction, offer traffic.Needs) {
	if c.message.dir = dir; c.env.Wants(offer) {
		c.env.Emit(c.env.Message(traffic.AppSSH, dir, traffic.Head, offer.Buffers, &c.message))
	}
}

func (c *conn) stop(dir traffic.Direction) {
	c.input[dir].Release(c.env)
	c.stage[dir] = done
}

func (c *conn) Gap(dir traffic.Direction, _ int) {
	if c.stage[dir] != done {
		c.env.Count(decoder.Gap)
		c.Close(dir)
	}
}

func (c *conn) Close(dir traffic.Direction) {
	if c.stage[dir] == atBanner {
		c.banner(dir, c.input[dir].Held())
	}
	c.stop(dir)
}

func (c *conn) Release() {
	c.input.Release(c.env)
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
	case b == traffic.SSHVersion:
		return decoder.Only(m.version, i)
	case b == traffic.SSHSoftware:
		return decoder.Only(m.software, i)
	case m.hassh == nil || !b.Travels(m.dir):
	case b == traffic.SSHHasshString || b == traffic.SSHServerHasshString:
		return decoder.Only(m.hassh, i)
	case b == traffic.SSHHassh || b == traffic.SSHServerHassh:
		sum := md5.Sum(m.hassh)
		return decoder.Only(hex.AppendEncode(m.digest[:0], sum[:]), i)
	}
	return nil, false
}
