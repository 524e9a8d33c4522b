// Package ftpdata presents an FTP data connection as a file.
//
// Its control connection may be on another worker or machine, so it is known only by what the
// flow itself shows: port 20, or a file's signature where a protocol would begin.
package ftpdata

import (
	"github.com/dpimatch/dpimatch/internal/protocol/wire"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const activePort = 20

var signatures = []string{
	"MZ\x90\x00", "MZP\x00", "\x7fELF", "\xca\xfe\xba\xbe", "\xcf\xfa\xed\xfe",
	"PK\x03\x04", "Rar!\x1a", "7z\xbc\xaf", "\x1f\x8b\x08", "BZh#1AY", "\xfd7zXZ", "MSCF\x00",
	"%PDF-", "{\\rt", "\xd0\xcf\x11\xe0", "\x89PNG", "GIF8#a", "\xff\xd8\xff", "RIFF",
}

// Probe recognises a data connection.
func Probe(data []byte, ports wire.Ports) wire.Verdict {
	if ports.Has(activePort) {
		return wire.FromEither
	}
	return wire.Prefix(data, wire.FromEither, signatures...)
}

// Handler serves the data connections of one goroutine.
type Handler struct {
	env   *wire.Env
	conns wire.FreeList[conn]
	file  wire.File
}

// NewHandler returns a handler that works in env.
func NewHandler(env *wire.Env) wire.Handler { return &Handler{env: env} }

// Open implements wire.Handler.
func (h *Handler) Open() wire.Decoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	pieces wire.Pieces
	sender traffic.Direction
	begun  bool
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	if c.begun && dir != c.sender { // a data connection is one-way, so this is none
		c.env.Handover = wire.Handover{Due: true, Rest: data}
		return
	}
	if c.sender, c.begun = dir, true; c.env.Wants(wire.FileOffer) {
		c.pieces.Write(c.env, data, c)
	}
}

// Piece implements wire.Sink.
func (c *conn) Piece(piece wire.Piece) { c.file.Emit(c.env, traffic.AppFTPData, c.sender, 0, piece) }

func (c *conn) Gap(dir traffic.Direction, n int) {
	if dir == c.sender {
		c.env.Count(wire.Gap)
		c.pieces.Seek(c.env, c.pieces.End()+int64(n), c)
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
