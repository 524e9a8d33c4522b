package http1

import (
	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
)

const maxChunkLine = 4096

// frameBody starts the body that head announces, or else one of the fallback length.
func (s *side) frameBody(emitter *httpmsg.Emitter, head *httpmsg.Head, fallback int64) {
	length, ok := head.ContentLength()
	if !ok {
		length = fallback
	}
	if head.Chunked() {
		s.openBody(emitter, atChunkSize, 0)
	} else if length > 0 {
		s.openBody(emitter, inBody, length)
	}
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
	switch {
	case len(text) == 0: // the line end after a chunk
	case digits == 0 || line[len(line)-1] != '\n' || digits < len(text) && text[digits] != ';' && !ascii.IsSpace(text[digits]):
		// As in Snort, all that follows broken chunking is body.
		env.Count(decoder.Malformed)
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
			s.closeBody(nil, nil)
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
