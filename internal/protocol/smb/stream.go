package smb

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxStreams is how many files a connection can read or write at once, and have each inspected whole.
const maxStreams = 64

// stream joins the consecutive reads or writes of one file.
type stream struct {
	*Handler
	next   *stream
	dir    traffic.Direction
	id     fileID
	name   decoder.Buffer
	pieces decoder.Pieces
	closed bool // by the client, while the server's bytes are held
}

// Piece implements decoder.Sink.
func (s *stream) Piece(piece decoder.Piece) {
	s.file.Name = s.name
	s.file.Emit(s.env, App, s.dir, uint32(s.id), piece)
}

func (s *stream) release() {
	s.name.Release(s.env)
	s.pieces.Release(s.env)
	s.spareStreams.Put(s.env, s)
}

// streamOf returns the stream of a file, or nil.
func (f *files) streamOf(dir traffic.Direction, id fileID) *stream {
	s := f.streams[dir]
	for s != nil && (s.id != id || s.closed) {
		s = s.next
	}
	return s
}

// addStream starts a file, at the limit in place of the oldest.
func (f *files) addStream(dir traffic.Direction, id fileID) *stream {
	count, link := 0, &f.streams[dir]
	for ; *link != nil; link = &(*link).next {
		count++
	}
	s := f.spareStreams.Get(f.env)
	s.Handler, s.dir, s.id, *link = f.Handler, dir, id, s
	if oldest := f.streams[dir]; count == maxStreams {
		f.env.Count(decoder.StreamLimit)
		oldest.pieces.Seek(f.env, 0, oldest)
		f.streams[dir] = oldest.next
		oldest.release()
	}
	return s
}

// finish ends all the files of one direction, or those that were closed.
func (f *files) finish(dir traffic.Direction, all bool) {
	for link := &f.streams[dir]; *link != nil; {
		s := *link
		if !all && !s.closed {
			link = &s.next
			continue
		}
		s.pieces.Finish(f.env, nil, s)
		*link = s.next
		s.release()
	}
}

func (f *files) fileData(dir traffic.Direction, id fileID, h *handle, offset int64, data []byte) {
	s := f.streamOf(dir, id)
	if s == nil {
		if s = f.addStream(dir, id); h != nil {
			s.name.Set(f.env, h.name)
		}
	}
	if offset != unknownOffset && offset != s.pieces.End() {
		if offset < s.pieces.End() {
			f.env.Raise(App, dir, overlapEvent)
		}
		s.pieces.Seek(f.env, offset, s)
	}
	s.pieces.Write(f.env, data, s)
}

// Flush implements decoder.Flusher.
func (c *conn) Flush(dir traffic.Direction, why decoder.Flush) {
	if c.table == nil {
		return
	}
	for s := c.table.streams[dir]; s != nil; s = s.next {
		s.pieces.Flush(c.env, why, s)
	}
}
