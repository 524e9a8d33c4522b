package matcher

import (
	"cmp"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

// An inquiry is what the backtracker has left open about one pattern in a stream.
// It runs when the pattern's tracker has found candidates, the matches of the
// superset, and again when a verdict for which a candidate waits may have changed.
// So ^(?=.*admin)GET is searched after GET, and next after admin or a \n.
//
// All its spans are of offsets.
type inquiry struct {
	pattern machine.Pattern
	// finished has origins from which no more matches can come, but for the undecided.
	finished backtrack.Span
	// These four sum up the [backtrack.Outlook] of the searches so far.
	undecided bool
	running   bool
	doubt     backtrack.Span
	steady    regex.ByteSet
	// waiting says that some candidates depend on those verdicts, and wanted has their least start and end.
	waiting    bool
	wanted     backtrack.Span
	lastWanted int // their greatest end
}

func (st *streamState) findInquiry(p machine.Pattern) (int, bool) {
	return slices.BinarySearchFunc(st.inquiries, p, func(q inquiry, p machine.Pattern) int { return cmp.Compare(q.pattern, p) })
}

// note adds the outlook of a search whose subject began at base, and that wanted no end before minEnd.
func (q *inquiry) note(o backtrack.Outlook, base, minEnd int) {
	q.finished.End = base + o.Resume
	doubt := backtrack.Span{Start: base + o.Waiting.Start, End: base + o.Waiting.End}
	switch {
	case o.Undecided && q.undecided:
		q.doubt, q.steady, q.running = least(q.doubt, doubt), q.steady.Intersect(o.Steady), q.running && o.Running
	case o.Undecided:
		q.undecided, q.doubt, q.steady, q.running = true, doubt, o.Steady, o.Running
	}
	q.doubt.End = max(q.doubt.End, minEnd)
}

// runOn notes that the possessive runs which wait have reached end, so that the candidates
// before it are false. It is not for WithStart, where a match may wait for a rival of equal end.
func (q *inquiry) runOn(end int) {
	q.doubt.End, q.wanted.End = end, end
	q.waiting = q.waiting && q.lastWanted >= end
}

func least(a, b backtrack.Span) backtrack.Span {
	return backtrack.Span{Start: min(a.Start, b.Start), End: min(a.End, b.End)}
}

// await notes which candidates and matches have to wait, after a search that began at from.
// If the search was again for those that waited, they wait on only where it was undecided.
func (q *inquiry) await(candidates, found []machine.Match, contested func(machine.Match) bool, from int, again bool) {
	wait := func(start, end int) {
		span := backtrack.Span{Start: start, End: end}
		if !q.waiting {
			q.waiting, q.wanted = true, span
		}
		q.wanted, q.lastWanted = least(q.wanted, span), max(q.lastWanted, end)
	}
	if again {
		q.waiting = q.undecided && q.doubt.End <= q.lastWanted
		q.wanted = backtrack.Span{Start: q.doubt.Start, End: max(q.wanted.End, q.doubt.End)}
	}
	for _, c := range candidates {
		if q.undecided && q.doubt.End <= c.End && !hasEnd(found, c.End) {
			wait(max(c.Start, q.doubt.Start), c.End)
		}
	}
	for _, m := range found {
		if contested(m) {
			wait(min(from, q.doubt.Start), q.doubt.End)
			wait(q.wanted.Start, m.End)
		}
	}
}

func compareEnd(m machine.Match, end int) int { return m.End - end }

func hasEnd(matches []machine.Match, end int) bool {
	_, found := slices.BinarySearchFunc(matches, end, compareEnd)
	return found
}
