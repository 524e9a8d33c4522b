// Package ftpdata presents an FTP data connection as a file.
//
// Its control connection may be on another worker or machine, so it is known only by what the
// flow itself shows: port 20, or a file's signature where a protocol would begin.
package ftpdata

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const activePort = 20

var signatures = []string{
	"MZ\x90\x00", "MZP\x00", "\x7fELF", "\xca\xfe\xba\xbe", "\xcf\xfa\xed\xfe",
	"PK\x03\x04", "Rar!\x1a", "7z\xbc\xaf", "\x1f\x8b\x08", "BZh#1AY", "\xfd7zXZ", "MSCF\x00",
	"%PDF-", "{\\rt", "\xd0\xcf\x11\xe0", "\x89PNG", "GIF8#a", "\xff\xd8\xff", "RIFF",
}

// probe recognises a data connection.
func probe(data []byte, ports decoder.Ports) decoder.Verdict {
	if ports.Has(activePort) {
		return decoder.FromEither
	}
	return decoder.Prefix(data, decoder.FromEither, signatures...)
}

// Handler serves the data connections of one goroutine.
type Handler struct {
	env   *decoder.Env
	conns decoder.FreeList[conn]
	file  decoder.File
}

// newHandler returns a handler that works in env.
func newHandler(env *decoder.Env) decoder.Handler { return &Handler{env: env} }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	pieces decoder.Pieces
	sender traffic.Direction
	begun  bool
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	if c.begun && dir != c.sender { // a data connection is one-way, so the probe was wrong
		c.env.Handover = decoder.Handover{Due: true, Rest: data}
		return
	}
	if c.sender, c.begun = dir, true; c.env.Wants(&traffic.Files.Offer) {
		c.pieces.Write(c.env, data, c)
	}
}

// Piece implements decoder.Sink.
func (c *conn) Piece(piece decoder.Piece) { c.file.Emit(c.env, App, c.sender, 0, piece) }

func (c *conn) Gap(dir traffic.Direction, n int) {
	if dir == c.sender {
		c.env.Count(decoder.Gap)
		c.pieces.Seek(c.env, c.pieces.End()+int64(n), c)
	}
}

// Flush implements decoder.Flusher.
func (c *conn) Flush(dir traffic.Direction, why decoder.Flush) {
	if dir == c.sender {
		c.pieces.Flush(c.env, why, c)
	}
}

func (c *conn) Close(dir traffic.Direction) {
	if dir == c.sender {
		c.pieces.Finish(c.env, nil, c)
	}
}

func (c *conn) Release() {
	c.pieces.Release(c.env)
	c.conns.Put(c.env, c)
}
