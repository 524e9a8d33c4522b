package protocol

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Transcript is what is kept of a flow's latest transaction. The zero value is empty.
type Transcript = decoder.Transcript

// KeepTranscripts makes the decoders fill in the transcript that find returns, which must be that of
// the flow in hand. The protocols that alerts describe are then decoded even if no rule needs them,
// but the messages that are emitted stay the same.
func (p *Parser) KeepTranscripts(find func() *Transcript) {
	p.env.FindTranscript = find
	p.SetNeeds(p.env.Needs)
}

// A Describer writes what alerts say of their transactions. It belongs to one goroutine.
type Describer struct {
	parser  *Parser // for glances, and its memory for scratch
	glanced Transcript
	kept    bool // the parser has used glanced
}

// NewDescriber returns a Describer.
func NewDescriber() *Describer {
	d := &Describer{parser: NewParser(traffic.Needs{}, func(*traffic.Message) {})}
	d.parser.KeepTranscripts(func() *Transcript {
		d.kept = true
		return &d.glanced
	})
	return d
}

// Glance returns the transcript as it will be once a flow's parser has had data, as far as data
// tells by itself. Rules on single packets run before their turn is parsed, and would otherwise be
// described by the transaction before. The result lasts until the next call.
func (d *Describer) Glance(t *Transcript, flow *traffic.Flow, dir traffic.Direction, data []byte) *Transcript {
	d.glanced, d.kept = t.Clone(), false
	d.glanced.Tentative = true
	s := NewSession(flow.Client.Port(), flow.Server.Port())
	d.parser.Stream(&s, dir, data)
	d.parser.Close(&s, dir)
	d.parser.Close(&s, dir.Reverse())
	if !d.kept || t.App != traffic.AppUnknown && t.App != d.glanced.App {
		return t
	}
	return &d.glanced
}

// Describe writes EVE's members for a flow's transaction: tx_id, the protocol's object and files.
// The message is the one that matched, or nil if a rule matched raw bytes.
func (d *Describer) Describe(w *jsontext.Writer, app traffic.App, dir traffic.Direction, t *Transcript, m *traffic.Message) {
	var name []byte
	describe := descriptors[app].Describe
	isKnown := describe != nil && t.App == app
	number := func() {
		if isKnown && !t.Tentative {
			w.Number("tx_id", uint64(max(t.Transactions, 1)-1))
		}
	}
	if isKnown {
		number()
		w.Flag("tx_guessed", m == nil)
		name = describe(w, d.parser.env, t, dir)
	}
	var size int64
	if m != nil && m.Section == traffic.Body {
		if data, isFile := m.Buffer(traffic.FileData); isFile {
			name, _ = m.Buffer(traffic.FileName)
			size = m.Offset + int64(len(data))
		}
	}
	if len(name) == 0 && size == 0 {
		return
	}
	w.List("files", func() {
		w.Object("", func() {
			w.Bytes("filename", name)
			if size > 0 {
				w.Number("size", uint64(size))
			}
			number()
		})
	})
}
