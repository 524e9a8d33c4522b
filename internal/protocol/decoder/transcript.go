package decoder

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxPart bounds each part of a transcript.
const maxPart = 64 << 10

// A Transcript is a copy of the bytes that say what a flow's latest transaction was, such as an
// HTTP request's head and its response's. A decoder only copies them there, before it emits a
// message. They are parsed if a rule matches, by the protocol's Describe.
type Transcript struct {
	App   traffic.App // AppUnknown until a decoder has used it
	Parts [4][]byte   // each protocol numbers its own
	File  []byte      // the name of the transaction's file, if the decoder has met one
	// Transactions counts those that have begun, so the latest has the number Transactions-1.
	Transactions uint32
	// Tentative says that the decoder sees one packet out of its place in the flow.
	Tentative bool
}

// A Describer writes a protocol's object of Suricata's EVE format, with its key. It returns the name
// of the transaction's file in one direction, if there is one. It may use env for scratch memory.
type Describer func(w *jsontext.Writer, env *Env, t *Transcript, dir traffic.Direction) (file []byte)

// Transcript returns that of the flow in hand, or nil if none is kept.
// What the flow said in an earlier protocol is dropped.
func (e *Env) Transcript(app traffic.App) *Transcript {
	if e.FindTranscript == nil {
		return nil
	}
	t := e.FindTranscript()
	if t.App != app {
		*t = Transcript{App: app, Tentative: t.Tentative}
	}
	return t
}

// Keep replaces a part.
func (t *Transcript) Keep(part int, data []byte) {
	t.Parts[part] = append(t.Parts[part][:0], data[:min(len(data), maxPart)]...)
}

// AddLine adds a line to a part, if there is room.
func (t *Transcript) AddLine(part int, line []byte) {
	if len(t.Parts[part])+len(line) < maxPart {
		t.Parts[part] = append(append(t.Parts[part], line...), '\n')
	}
}

// NameFile replaces File.
func (t *Transcript) NameFile(name []byte) { t.File = append(t.File[:0], name...) }

// Size returns the bytes held outside the value itself.
func (t *Transcript) Size() int {
	size := cap(t.File)
	for _, part := range t.Parts {
		size += cap(part)
	}
	return size
}

// Clone returns a copy that shares no memory.
func (t *Transcript) Clone() Transcript {
	clone := *t
	clone.File = bytes.Clone(t.File)
	for i, part := range t.Parts {
		clone.Parts[i] = bytes.Clone(part)
	}
	return clone
}
