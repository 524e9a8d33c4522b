package detect

import (
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// MessageCounts counts the verdicts on messages that a limit may have changed.
type MessageCounts struct {
	CutBodies         uint64 // bodies that came in pieces, and on which a rule needed more than one
	ForgottenRequests uint64 // see keyword.State.TakeForgotten
}

// Add adds other to c.
func (c *MessageCounts) Add(other MessageCounts) {
	c.CutBodies += other.CutBodies
	c.ForgottenRequests += other.ForgottenRequests
}

// bodyNotes is what rules remember of one body or file, in its traffic.Memo.
type bodyNotes struct {
	reported reportedRules
	counted  bool // as a cut body
	carries  []carry
	file     *keyword.LongFile
	leaps    []keyword.Leap
}

// A carry runs a prefilter's regexes on through the pieces of a body.
type carry struct {
	filter *prefilter
	next   int64 // the offset in the body of the next byte to scan
	stream *pcre.SetStream
}

// carrySize is about what a stream keeps, unless a pattern backtracks.
const carrySize = 1024

// Size implements traffic.Notes.
func (n *bodyNotes) Size() int {
	return int(unsafe.Sizeof(*n)) + n.reported.size() + len(n.carries)*carrySize + n.file.Size() + cap(n.leaps)*int(unsafe.Sizeof(keyword.Leap{}))
}

func notesOf(memo *traffic.Memo) *bodyNotes {
	if memo.Notes == nil {
		memo.Notes = new(bodyNotes)
	}
	return memo.Notes.(*bodyNotes)
}

// memoFor returns where a rule's match is noted. A rule on files alerts once for each part
// of a multipart body, and any other rule once for them all.
func memoFor(r *Rule, m *traffic.Message) *traffic.Memo {
	if m.Outer != nil && !r.program.Inspected.Overlaps(&fileBuffers) {
		return m.Outer
	}
	return m.Memo
}

var fileBuffers = traffic.Buffers(traffic.FileData, traffic.FileText, traffic.FileName)

// isReported reports whether a rule has matched the message's head or an earlier piece.
func isReported(r *Rule, m *traffic.Message) bool {
	memo := memoFor(r, m)
	return memo != nil && memo.Notes != nil && notesOf(memo).reported.has(r)
}

// noteReported remembers a match, if the rule can meet the same body again.
func noteReported(r *Rule, m *traffic.Message) {
	memo := memoFor(r, m)
	if memo != nil && (m.Section == traffic.Head && r.program.Sections[traffic.Body] || !m.Last || memo == m.Outer) {
		notesOf(memo).reported.add(r)
	}
}

// matchesMessage reports whether a rule is sure to hold for the whole message, of which m may
// be a piece. If a cut leaves that open, it counts the body. An early piece will come again.
func (d *Detector) matchesMessage(r *Rule, m *traffic.Message) bool {
	p := r.program
	if !m.IsPartial() {
		return d.eval.Match(p)
	}
	if !d.eval.Permits(p) {
		return false
	}
	d.eval.TakeLeaps(nil, nil) // those of a rule before
	found := d.eval.Search(p)
	if found && d.eval.HoldsForWhole(p) || d.lands(r, m) {
		return true
	}
	isCarried := r.fast.Regex != nil && r.fast.View.ComesInPieces()
	isOpen := p.SpansPieces(isCarried) || found && !isCarried
	// Some rules are tried without a prefilter. None can match a body unless a piece has its fast pattern.
	if isOpen && !m.Early && !notesOf(m.Memo).counted && !d.eval.Lacks(&r.fast) {
		d.countCut(m)
	}
	return false
}

func (d *Detector) countCut(m *traffic.Message) {
	if notes := notesOf(m.Memo); !notes.counted {
		notes.counted = true
		d.messageCounts.CutBodies++
	}
}

// wakeAcrossPieces wakes the rules whose regex has a match that ends in this piece, wherever
// it began. Literals need no such care, since pieces overlap.
func (d *Detector) wakeAcrossPieces(m *traffic.Message) {
	if m.Early {
		return
	}
	piece, _ := m.Buffer(traffic.Payload)
	d.wakeLeapers(m, piece)
	for _, f := range d.prefilters { // also those that the rule group does without
		if f.phase != bodyPhase || f.kind == literals || !f.serves(d.route) || !f.view.ComesInPieces() {
			continue
		}
		for _, value := range d.eval.Values(f.view) {
			c, seen := notesOf(m.Memo).carryFor(f), m.Overlap
			switch {
			case seen > 0 && len(value) != len(piece): // decoding has moved the overlap's end
				d.countCut(m)
				continue
			case c.stream == nil || c.next != m.Offset+int64(seen):
				if seen > 0 { // the rules have been reloaded
					d.countCut(m)
				}
				c.stream, seen = f.set.NewStream(m.Offset > 0), 0
			}
			c.next = m.Offset + int64(len(piece))
			for _, i := range c.stream.Scan(&d.eval.PCRE, value, seen, m.Last) {
				d.wakeFitting(f.wakes[i], bodyPhase)
			}
		}
	}
}

func (n *bodyNotes) carryFor(f *prefilter) *carry {
	i := slices.IndexFunc(n.carries, func(c carry) bool { return c.filter == f })
	if i < 0 {
		i, n.carries = len(n.carries), append(n.carries, carry{filter: f})
	}
	return &n.carries[i]
}
