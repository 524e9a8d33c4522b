// Package ftpdata presents an FTP data connection as a file.
//
// Its control connection may be on another worker, so a [Tracker] reads that one ahead of the
// workers, and sends a [Transfer] along with the data connection's packets. One that was not
// announced is known by what it shows itself: port 20, or a file's signature at its start.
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
	decoder.Bare
	pieces   decoder.Pieces
	transfer Transfer // zero unless it was announced
	sender   traffic.Direction
	begun    bool
	told     [2]bool // rules have been shown the command in that direction
}

// Follow implements Follower. An announcement of the same port for another connection is ignored.
func (c *conn) Follow(t *Transfer) {
	if c.transfer.serial == 0 || c.transfer.serial == t.serial {
		c.env.Held += cap(t.name) - cap(c.transfer.name)
		c.transfer = *t
	}
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	c.tell(dir)
	ordered := c.transfer.kind != unordered
	switch {
	case ordered && dir != c.transfer.sender():
		c.env.Count(decoder.Malformed)
	case !ordered && c.begun && dir != c.sender: // a data connection is one-way, so this is none
		c.env.Handover = decoder.Handover{Due: true, Rest: data}
	case c.transfer.kind != listing:
		if c.sender, c.begun = dir, true; c.env.Wants(&traffic.Files.Offer) {
			c.pieces.Write(c.env, data, c)
		}
	}
}

// tell emits the transfer's command once in each direction, as Suricata does, even if there is no file.
func (c *conn) tell(dir traffic.Direction) {
	if !c.told[dir] && c.transfer.kind != unordered && c.env.Needs.Numbers.Overlaps(&schema.Offer.Numbers) {
		c.told[dir] = true
		c.env.Emit(c.env.Message(c.transfer.App(), dir, traffic.Head, &traffic.BufferSet{}, c))
	}
}

// Value implements traffic.Source.
func (*conn) Value(traffic.Buffer, int) ([]byte, bool) { return nil, false }

// Number implements traffic.Source.
func (c *conn) Number(n traffic.Number) (int64, bool) {
	return int64(c.transfer.command), n == Command && c.transfer.kind != unordered
}

// Piece implements decoder.Sink.
func (c *conn) Piece(piece decoder.Piece) {
	if c.transfer.kind != listing {
		c.file.Name, c.file.About = c.transfer.name, c
		c.file.Emit(c.env, c.transfer.App(), c.sender, 0, piece)
	}
}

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
	c.tell(dir)
	if dir == c.sender {
		c.pieces.Finish(c.env, nil, c)
	}
}

func (c *conn) Release() {
	c.env.Held -= cap(c.transfer.name)
	c.pieces.Release(c.env)
	c.conns.Put(c.env, c)
}
