package http1

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const maxChunkLine = 4096

// frameBody starts the body that head announces, or else one of the fallback length.
func (s *side) frameBody(h *Handler, head *httpmsg.Head, fallback int64) {
	length, ok := head.ContentLength()
	if s.sized = (ok || fallback == 0) && !head.Chunked(); !ok {
		length = fallback
	}
	unreadable := !ok && head.Field("content-length") != nil
	if unreadable {
		h.env.Count(decoder.Malformed)
	}
	switch {
	case head.Chunked():
		s.openBody(h.emitter, atChunkSize, 0)
	case length > 0:
		s.openBody(h.emitter, inBody, length)
	case unreadable:
		s.openBody(h.emitter, searching, 0)
	}
}

// openExcess takes what follows a request, or a body of a declared length, and is no message, for more of that body.
// Its head is gone by now. The gap keeps rules from taking the bytes for a body's start.
func (c *conn) openExcess(dir traffic.Direction) {
	x := httpmsg.Exchange{App: App, Direction: dir, Transaction: c.requests.answered - 1}
	if dir == traffic.ToServer {
		x.Transaction += c.requests.count + c.requests.dropped
	}
	c.emitter.Head(x, nil, nil)
	s := &c.sides[dir]
	s.openBody(c.emitter, searching, 0)
	s.body.Raise(httpmsg.UnexpectedBody)
	s.body.Gap(unknownLength)
}

// unknownLength stands for the length of a body that has been forgotten: past any rule's depth.
const unknownLength = 1 << 24

// cutShort ends a body at the end of its flow or at a gap, with the line that was being read.
func (s *side) cutShort(env *decoder.Env, line []byte) {
	toClose := s.state == inBody && s.remaining > untilClose/2
	if s.body != nil && !toClose && s.state != atTrailer && s.state != searching {
		env.CountShort()
	}
	text := header.Trim(line)
	if _, digits := header.Number(text, 16); s.state == searching || s.state == atChunkSize && digits < len(text) {
		s.body.Write(line)
	}
	s.closeBody(nil, nil)
}

func (s *side) openBody(emitter *httpmsg.Emitter, state state, length int64) {
	s.body, s.state, s.remaining = emitter.OpenBody(), state, length
}

func (s *side) closeBody(data, trailer []byte) {
	s.body.Close(data, trailer)
	s.body, s.state = nil, atStartLine
}

func (s *side) content(in *decoder.Cursor) bool {
	data := in.Take(s.remaining)
	if len(data) > 0 {
		s.advance(int64(len(data)), data)
	}
	return len(data) > 0
}

// advance moves n bytes on in the body or chunk. Their data is nil if they are missing.
func (s *side) advance(n int64, data []byte) {
	if s.remaining -= n; s.remaining == 0 && s.state == inBody {
		s.closeBody(data, nil)
		return
	}
	s.body.Write(data)
	if s.remaining == 0 {
		s.state = atChunkSize
	}
}

func (s *side) chunkSize(env *decoder.Env, in *decoder.Cursor) bool {
	line, ok := in.Line(maxChunkLine)
	if !ok {
		return false
	}
	text := header.Trim(line)
	size, digits := header.Number(text, 16)
	if digits > 0 && bytes.IndexByte(text[digits:], ';') >= 0 {
		s.body.Raise(httpmsg.ChunkExtension)
	}
	switch {
	case len(text) == 0: // the line end after a chunk
	case digits == 0 || line[len(line)-1] != '\n' || digits < len(text) && text[digits] != ';' && !ascii.IsSpace(text[digits]):
		// As in Snort, all that follows broken chunking is body.
		env.Count(decoder.Malformed)
		s.body.Raise(httpmsg.BadChunkSize)
		s.body.Write(line)
		s.state, s.remaining = inBody, untilClose
	case size == 0:
		s.state = atTrailer
	default:
		s.state, s.remaining = inChunk, size
	}
	in.Discard(len(line))
	return true
}

func (s *side) trailer(env *decoder.Env, in *decoder.Cursor) bool {
	if s.state == atTrailer {
		line, ok := in.Line(httpmsg.MaxHead)
		if !ok {
			return false
		}
		if !header.StartsField(line) { // the blank line, or a next message that came without it
			if s.closeBody(nil, nil); len(header.Chomp(line)) == 0 {
				in.Discard(len(line))
			}
			return true
		}
		s.state = inTrailer
	}
	text, ok := in.Block(httpmsg.MaxHead)
	if !ok {
		return false
	}
	s.closeBody(nil, text)
	if decoder.BlockEnd(text) < 0 {
		env.Count(decoder.HeadLimit)
		s.state = searching
	}
	in.Discard(len(text))
	return true
}
