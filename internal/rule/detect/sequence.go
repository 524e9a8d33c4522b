package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A sequence holds a chunk's rules that test or change flowbits. What they do depends on
// what has matched before, so each waits until the inspection has come to its match:
//
//	HTTP/1.1 200 OK ... Content-Type: exe  | ..... MZ .....
//	                  a message sets a bit ^          ^ a rule on the stream sees it
//
// Within one segment they keep the order of evaluation, which has setters first.
type sequence struct {
	rules    []sequenced
	complete bool // it has all such rules that the turn watches
	lastFrom int  // where the latest message began
}

type sequenced struct {
	*Rule
	next     stretch
	hasNext  bool
	spent    int64 // of its budget for the chunk
	searched bool  // next and hasNext are up to date
}

func (r *Rule) isStateful() bool { return len(r.program.Reads) > 0 || len(r.program.Writes) > 0 }

func (q *sequence) reset() { q.rules, q.complete = q.rules[:0], false }

func (q *sequence) add(r *Rule) {
	i, known := slices.BinarySearchFunc(q.rules, r.index, func(s sequenced, i ruleIndex) int { return int(s.index - i) })
	if !known {
		q.rules = slices.Insert(q.rules, i, sequenced{Rule: r})
	}
}

// StreamUpTo acts on the matches in the chunk that come before the end of a message, whose
// bytes are about Data[from:to].
func (d *Detector) StreamUpTo(c *Conversation, from, to int) []Hit {
	s := &d.stream
	if s.Chunk == nil {
		return nil
	}
	lastFrom := s.lastFrom
	s.lastFrom = from
	if len(s.rules) == 0 && s.changes == c.State.changes || !d.beginFlow(c) {
		return nil
	}
	d.ruleGroup, d.skipPlaces = s.group, d.skipPlaces && len(s.group.passes) == 0
	d.noteChanges(lastFrom)
	for first := d.firstInSequence(to); first != nil; first = d.firstInSequence(to) {
		r, where := first.Rule, first.next
		first.searched, where.isCurrent = false, false
		if r.program.TestsStreamSize && d.permitsAt(r, where.to) || d.permits(r, s.watchOf(r.index), len(s.Data)) {
			d.report(r, where)
			start, _ := s.Segment(s.SegmentAt(where.end - 1))
			d.noteChanges(start)
		}
	}
	if d.eval.Changed { // no packet may be left to show the change to rules that read no bytes
		for _, r := range s.group.watchers {
			if d.admits(r) && d.eval.Match(r.program) {
				d.matched(r)
			}
		}
	}
	return d.finishChunk()
}

// ChangeInBody returns the match by which the last call to Message changed a flowbit, if that was in a body.
func (d *Detector) ChangeInBody() (h *Hit, ok bool) { return &d.bodyChange, d.bodyChange.Rule != nil }

// SetChangeOffset says where in the chunk that match ends. Only what follows sees the change.
func (d *Detector) SetChangeOffset(offset int) { d.stream.lastFrom = offset }

// noteBodyChange is told of a match that has changed a flowbit.
func (d *Detector) noteBodyChange(r *Rule) {
	if m := d.eval.Message; m != nil && m.Section == traffic.Body && d.stream.Chunk != nil && d.bodyChange.Rule == nil {
		d.bodyChange = Hit{Rule: r, Evidence: d.eval.AppendEvidence(d.bodyChange.Evidence[:0], r.program)}
	}
}

// firstInSequence returns the rule whose match comes first, of those that end by an offset.
func (d *Detector) firstInSequence(upTo int) (first *sequenced) {
	s := &d.stream
	for i := range s.rules {
		q := &s.rules[i]
		if !q.searched {
			before := d.eval.Work()
			d.workLimit = before + maxChunkWork - q.spent
			q.next, q.hasNext = d.nextMatch(q.Rule)
			q.searched, q.spent = true, q.spent+d.eval.Work()-before
		}
		if q.hasNext && q.next.end <= upTo && (first == nil || s.SegmentAt(q.next.end-1) < s.SegmentAt(first.next.end-1)) {
			first = q
		}
	}
	return first
}

// noteChanges gives the rules that flowbits have refused another try, on the matches that
// end after an offset, if any bit has changed.
func (d *Detector) noteChanges(at int) {
	s := &d.stream
	if s.changes == d.state.changes {
		return
	}
	s.changes, s.changedAt = d.state.changes, at
	if s.group == nil { // the chunk has not been scanned yet
		return
	}
	if !s.complete {
		s.complete = true
		for _, w := range s.watches {
			if w.refused {
				s.add(d.rules[w.rule])
			}
		}
		for _, r := range s.group.phases[payloadPhase].waiting {
			if d.admits(r) && !slices.ContainsFunc(s.rules, func(q sequenced) bool { return q.Rule == r }) {
				s.watchOf(r.index).refused = true
				s.add(r)
			}
		}
	}
	for i := range s.rules {
		q := &s.rules[i]
		q.searched = q.searched && !s.watchOf(q.index).refused
	}
}
