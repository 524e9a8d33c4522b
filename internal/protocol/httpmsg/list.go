package httpmsg

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// ListedField returns the i-th line of a head's list, without its end.
func ListedField(list []byte, i int) ([]byte, bool) {
	for line := range bytes.Lines(list) {
		if i--; i < 0 {
			return line[:len(line)-len(crlf)], true
		}
	}
	return nil, false
}

// ListedName returns the name in a line of a head's list. It may begin with a colon.
func ListedName(line []byte) []byte {
	name, _, _ := bytes.Cut(line, []byte(": "))
	return name
}

func (v *view) listValue(b traffic.Buffer) []byte {
	h := v.head
	if b == HeaderBlock {
		return h.list
	}
	out := v.env.Scratch(len(h.list) + 2*len(crlf))
	for line := range bytes.Lines(h.list) {
		switch name := ListedName(line); {
		case b == HeaderNames:
			out = append(append(out, crlf...), name...)
		case !header.Is(name, h.cookieName()):
			out = append(out, line...)
		}
	}
	if b == HeaderNames {
		return append(out, crlf+crlf...)
	}
	return out
}

// Source returns the buffers and numbers of a head and of its request, either of which may be empty,
// for a message that the caller emits. They last until the emitter's next use.
func (e *Emitter) Source(x Exchange, text, request []byte) traffic.Source {
	e.load(x, text, request)
	e.message(traffic.Head, &traffic.BufferSet{})
	return &e.view
}
