package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// wakeLeapers wakes the rules that can jump from one piece of a long body to another.
// Their fast pattern may lie at either end of the jump.
func (d *Detector) wakeLeapers(m *traffic.Message, piece []byte) {
	if len(piece) < decoder.PieceSize && (m.Offset == 0 || m.Memo.Notes == nil || len(notesOf(m.Memo).leaps) == 0) {
		return
	}
	if d.leapers == nil {
		d.leapers = slices.Clone(slices.DeleteFunc(slices.Clone(d.rules), func(r *Rule) bool { return !r.program.CanLeap() }))
	}
	d.wakeFitting(d.leapers, bodyPhase)
}

// lands reports whether a rule holds from where it has jumped to in this piece. It keeps the jumps that go further.
func (d *Detector) lands(r *Rule, m *traffic.Message) bool {
	if m.Early || !r.program.CanLeap() {
		return false
	}
	notes := notesOf(m.Memo)
	notes.leaps = slices.DeleteFunc(notes.leaps, func(l keyword.Leap) bool { return l.To < m.Offset })
	for i := range notes.leaps {
		if l := &notes.leaps[i]; l.Program == r.program && d.eval.Land(l) {
			return true
		}
	}
	// Any that find no room are lost, in a body that is counted as cut.
	notes.leaps = d.eval.TakeLeaps(r.program, notes.leaps)
	notes.leaps = notes.leaps[:min(len(notes.leaps), keyword.MaxLeaps)]
	return false
}
