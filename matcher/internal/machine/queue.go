package machine

import (
	"cmp"
	"slices"
)

// NoStart is the Start of a match whose automaton does not track it.
const NoStart = -1

// A Match is a stretch of input that a pattern matches.
type Match struct {
	Pattern    Pattern
	Start, End int
}

// Bounds limit the ends of a pattern's matches and, where they have a start, their lengths.
type Bounds struct{ MinEnd, MaxEnd, MinLength int }

func (b *Bounds) admit(start, end int) bool {
	return b.MinEnd <= end && end <= b.MaxEnd && (start == NoStart || end-start >= b.MinLength)
}

// A Head says that a tail would complete a match if it began at End.
type Head struct {
	Tail Tail
	End  int
}

// A Queue holds what the machines have reported on one input, in a list for each
// kind of [Report]. Each machine runs at its own pace, so the queue orders the
// matches, and drops those that come after the only one that a pattern wants.
type Queue struct {
	Matches         []Match
	SupersetMatches []Match
	Candidates      []Match
	Heads           []Head
	// Bounds has those of each pattern, or is nil. Matches outside them are dropped.
	Bounds []Bounds

	once []bool // for each pattern: only its earliest match is wanted
	// earliest has, by kind and then by index, the least end so far of each
	// report that is wanted once. It has a row for every value of the kind's bits.
	earliest [1 << (32 - kindShift)][]stamp
	input    uint64   // counts inputs
	seen     []Report // those whose stamp is current
}

// A stamp is an end and the input that it belongs to. It is void on any other
// input, which saves clearing a table between inputs.
type stamp struct {
	input uint64
	end   int
}

// NewQueue returns a queue that keeps only the earliest match of the patterns
// that once marks and of each superset. Call Reset before use.
func NewQueue(once []bool) Queue {
	q := Queue{once: once}
	q.earliest[ofMatch] = make([]stamp, len(once))
	q.earliest[ofSuperset] = make([]stamp, len(once))
	q.earliest[ofCandidate] = q.earliest[ofMatch] // a candidate is wanted for as long as a match is
	return q
}

// Reset begins a new input.
func (q *Queue) Reset() {
	q.input++
	q.Candidates = q.Candidates[:0]
	q.Matches, q.SupersetMatches, q.Heads, q.seen = q.Matches[:0], q.SupersetMatches[:0], q.Heads[:0], q.seen[:0]
}

// Unwanted reports whether r is wanted once, and has already come before end.
func (q *Queue) Unwanted(r Report, end int) bool {
	stamps, i := q.earliest[r.kind()], int(r.index())
	return i < len(stamps) && stamps[i].input == q.input && stamps[i].end < end
}

// Earliest returns the least end so far of a report that is wanted once, and has come.
func (q *Queue) Earliest(r Report) int { return q.earliest[r.kind()][r.index()].end }

// Add queues a report about input[start:end], unless it is unwanted.
func (q *Queue) Add(r Report, start, end int) {
	switch r.kind() {
	case ofMatch:
		if p := Pattern(r.index()); q.admits(p, start, end) && (!q.once[p] || q.lower(r, end)) {
			q.Matches = append(q.Matches, Match{p, start, end})
		}
	case ofSuperset:
		if q.lower(r, end) {
			q.SupersetMatches = append(q.SupersetMatches, Match{Pattern(r.index()), start, end})
		}
	case ofCandidate:
		if p := Pattern(r.index()); q.admits(p, start, end) {
			q.Candidates = append(q.Candidates, Match{p, start, end})
		}
	default:
		q.Heads = append(q.Heads, Head{Tail(r.index()), end})
	}
}

func (q *Queue) admits(p Pattern, start, end int) bool {
	return q.Bounds == nil || q.Bounds[p].admit(start, end)
}

// lower records end as the earliest of r, unless there is an earlier one.
func (q *Queue) lower(r Report, end int) bool {
	e := &q.earliest[r.kind()][r.index()]
	if e.input != q.input {
		q.seen = append(q.seen, r)
	} else if e.end < end {
		return false
	}
	*e = stamp{q.input, end}
	return true
}

// Order sorts the matches by end and pattern. It keeps the leftmost of those
// that differ only in start, and drops those that an earlier one has replaced.
func (q *Queue) Order() {
	if len(q.Matches) < 2 {
		return
	}
	sortMatches(q.Matches)
	kept := q.Matches[:0]
	for _, m := range q.Matches {
		repeated := len(kept) > 0 && kept[len(kept)-1].End == m.End && kept[len(kept)-1].Pattern == m.Pattern
		if !repeated && !q.Unwanted(MatchOf(m.Pattern), m.End) {
			kept = append(kept, m)
		}
	}
	q.Matches = kept
}

// sortMatches orders matches by end, pattern and start. They come nearly in
// order, so it inserts each in turn for as long as that stays cheap.
func sortMatches(matches []Match) {
	moves := 8*len(matches) + 64
	for i := 1; i < len(matches); i++ {
		m, j := matches[i], i
		for ; j > 0 && m.End <= matches[j-1].End && compare(m, matches[j-1]) < 0; j-- {
			matches[j] = matches[j-1]
		}
		matches[j] = m
		if moves -= i - j; moves < 0 {
			slices.SortFunc(matches, compare)
			return
		}
	}
}

func compare(a, b Match) int {
	switch {
	case a.End != b.End:
		return a.End - b.End
	case a.Pattern != b.Pattern:
		return cmp.Compare(a.Pattern, b.Pattern)
	default:
		return a.Start - b.Start
	}
}
