package nfs

import (
	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxTransfers = 64   // files that are being read, or written
	maxNames     = 1024 // of handles
	maxName      = 1024 // bytes
)

// A fileID is a hash of a file's handle, or of the way to it by names.
type fileID uint64

func idOf(directory fileID, key []byte) fileID { return fileID(xxh3.HashSeed(key, uint64(directory))) }

// files is what a flow knows of its files. Arrays are indexed by the direction of a file's bytes.
type files struct {
	names     decoder.Entries[decoder.Buffer]
	transfers [2]decoder.Entries[transfer]
	latest    [2]fileID
	hasForgot bool // a name
}

// A transfer joins the consecutive reads or writes of one file.
type transfer struct {
	*handler
	dir                    traffic.Direction
	id, version, procedure uint32 // of its first call
	isFromStart            bool
	name                   decoder.Buffer
	pieces                 decoder.Pieces
}

// Piece implements decoder.Sink.
func (t *transfer) Piece(piece decoder.Piece) {
	v := &t.fileValues
	v.Begin(piece.Data)
	v.Add(traffic.FileData, piece.Data)
	v.Add(traffic.FileText, piece.Data)
	v.Add(traffic.FileName, t.name)
	v.AddNumber(Version, int64(t.version))
	v.AddNumber(Procedure, int64(t.procedure))
	m := t.env.Message(App, t.dir, traffic.Body, &traffic.Files.Offer.Buffers, v)
	m.Transaction = t.id
	piece.Place(m)
	t.env.Emit(m)
}

func (c *conn) learnName(handle, name []byte) {
	if len(handle) == 0 || len(name) == 0 || !c.env.Wants(&traffic.Files.Offer) && c.env.FindTranscript == nil {
		return
	}
	id := uint64(idOf(0, handle))
	if known := c.names.Find(id); known != nil {
		c.forgetName(known)
	} else if c.names.Len() == maxNames {
		c.forgetName(c.names.Oldest())
		c.hasForgot = true
	}
	c.names.Add(c.env, &c.spareNames, id).Value.Set(c.env, name[:min(len(name), maxName)])
}

func (c *conn) forgetName(e *decoder.Entry[decoder.Buffer]) {
	e.Value.Release(c.env)
	c.names.Remove(c.env, &c.spareNames, e)
}

// nameOf returns nil for a file whose name was not seen.
func (c *conn) nameOf(file fileID) []byte {
	if known := c.names.Find(uint64(file)); known != nil {
		return known.Value
	}
	return nil
}

// beginsTransfer reports whether the read or write in hand does anything but go on with the file of the one before.
func (c *conn) beginsTransfer(dir traffic.Direction) bool {
	before := c.latest[dir]
	c.latest[dir] = c.reader.file
	return c.reader.offset == 0 || before != c.reader.file
}

// transfer takes the bytes that the reader has found, which lie at an offset in a file.
func (c *conn) transfer(dir traffic.Direction, asked *call, procedure uint32, file fileID, offset uint64, isLast bool) {
	if !c.env.Wants(&traffic.Files.Offer) {
		return
	}
	data, e := c.reader.data, c.transfers[dir].Find(uint64(file))
	if e == nil && len(data) == 0 {
		return
	}
	if e != nil && offset == 0 && len(data) > 0 && dir == traffic.ToServer && e.Value.isFromStart { // it is written anew
		c.finish(dir, e)
		e = nil
	}
	if e == nil {
		e = c.addTransfer(dir, asked, procedure, file)
		e.Value.isFromStart = offset == 0
	}
	t := &e.Value
	if at := int64(min(offset, 1<<62)); at != t.pieces.End() && len(data) > 0 {
		t.pieces.Seek(c.env, at, t)
	}
	if t.pieces.Write(c.env, data, t); isLast {
		c.finish(dir, e)
	}
}

// addTransfer starts a file, at the limit in place of the oldest.
func (c *conn) addTransfer(dir traffic.Direction, asked *call, procedure uint32, file fileID) *decoder.Entry[transfer] {
	list := &c.transfers[dir]
	if oldest := list.Oldest(); list.Len() == maxTransfers {
		c.env.Count(decoder.StreamLimit)
		oldest.Value.pieces.Seek(c.env, 0, &oldest.Value)
		c.dropTransfer(dir, oldest)
	}
	e := list.Add(c.env, &c.spareTransfers, uint64(file))
	e.Value = transfer{handler: c.handler, dir: dir, id: asked.id, version: asked.version, procedure: procedure}
	name := []byte(asked.name)
	if name == nil {
		name = c.nameOf(file)
	}
	if e.Value.name.Set(c.env, name); name == nil && c.hasForgot {
		c.env.Count(decoder.StreamLimit)
	}
	return e
}

func (c *conn) finish(dir traffic.Direction, e *decoder.Entry[transfer]) {
	e.Value.pieces.Finish(c.env, nil, &e.Value)
	c.dropTransfer(dir, e)
}

func (c *conn) dropTransfer(dir traffic.Direction, e *decoder.Entry[transfer]) {
	e.Value.name.Release(c.env)
	e.Value.pieces.Release(c.env)
	c.transfers[dir].Remove(c.env, &c.spareTransfers, e)
}

// Flush implements decoder.Flusher.
func (c *conn) Flush(dir traffic.Direction, why decoder.Flush) {
	for e := c.transfers[dir].Oldest(); e != nil; e = e.Next() {
		e.Value.pieces.Flush(c.env, why, &e.Value)
	}
}

func (c *conn) releaseFiles() {
	for c.names.Len() > 0 {
		c.forgetName(c.names.Oldest())
	}
	for dir := range c.transfers {
		for list := &c.transfers[dir]; list.Len() > 0; {
			c.dropTransfer(traffic.Direction(dir), list.Oldest())
		}
	}
}
