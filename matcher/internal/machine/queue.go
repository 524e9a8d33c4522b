package machine

import (
	"cmp"
	"slices"
)

// Pattern is the index of a pattern in its database. The next as many numbers
// stand for candidates: matches of each pattern's superset, which the backtracker
// has yet to confirm. Those after them stand for heads, whose tails have yet to
// be checked.
type Pattern uint32

// NoStart is the Start of a match whose automaton does not track it.
const NoStart = -1

// A Match is a stretch of input that a pattern matches.
type Match struct {
	Pattern    Pattern
	Start, End int
}

// A Queue holds the matches in one input that are not yet delivered. Each automaton
// reports at its own pace, so the queue orders them, and drops the unwanted.
type Queue struct {
	Matches    []Match
	Candidates []Match
	Heads      []Match

	once     []bool // for each pattern, then for the candidates of each
	earliest []stamp
	input    uint64
	seen     []Pattern // those whose stamp is current
}

// A stamp saves clearing a table between inputs.
type stamp struct {
	input uint64
	end   int
}

// NewQueue returns a queue that keeps only the earliest match of the patterns,
// and then of the candidates, that once marks.
func NewQueue(once []bool) Queue { return Queue{once: once, earliest: make([]stamp, len(once))} }

// Reset begins a new input.
func (q *Queue) Reset() {
	q.input++
	q.Matches, q.Candidates, q.Heads, q.seen = q.Matches[:0], q.Candidates[:0], q.Heads[:0], q.seen[:0]
}

// Settled reports whether a match of p that ends at end or later is unwanted.
func (q *Queue) Settled(p Pattern, end int) bool {
	return int(p) < len(q.earliest) && q.earliest[p].input == q.input && q.earliest[p].end < end
}

// Add reports a match.
func (q *Queue) Add(p Pattern, start, end int) {
	if int(p) >= len(q.once) {
		q.Heads = append(q.Heads, Match{p - Pattern(len(q.once)), start, end})
		return
	}
	if q.once[p] && !q.lower(p, end) {
		return
	}
	if count := Pattern(len(q.once) / 2); p >= count {
		q.Candidates = append(q.Candidates, Match{p - count, start, end})
	} else {
		q.Matches = append(q.Matches, Match{p, start, end})
	}
}

// lower records end as the earliest of p, unless there is an earlier one.
func (q *Queue) lower(p Pattern, end int) bool {
	e := &q.earliest[p]
	if e.input != q.input {
		q.seen = append(q.seen, p)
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
	Sort(q.Matches)
	kept := q.Matches[:0]
	for _, m := range q.Matches {
		repeated := len(kept) > 0 && kept[len(kept)-1].End == m.End && kept[len(kept)-1].Pattern == m.Pattern
		if !repeated && !q.Settled(m.Pattern, m.End) {
			kept = append(kept, m)
		}
	}
	q.Matches = kept
}

// Sort orders matches by end, pattern and start. They come nearly in order, so
// it inserts each in turn for as long as that stays cheap.
func Sort(matches []Match) {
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

// A Snapshot is a Queue's state between two writes to a stream.
type Snapshot struct{ matches, candidates, earliest []Match }

// Save copies the queue's state into s.
func (q *Queue) Save(s *Snapshot) {
	s.matches, s.candidates = append(s.matches[:0], q.Matches...), append(s.candidates[:0], q.Candidates...)
	s.earliest = s.earliest[:0]
	for _, p := range q.seen {
		s.earliest = append(s.earliest, Match{Pattern: p, End: q.earliest[p].end})
	}
}

// Restore continues from s, after a Reset.
func (q *Queue) Restore(s *Snapshot) {
	q.Matches, q.Candidates = append(q.Matches, s.matches...), append(q.Candidates, s.candidates...)
	for _, m := range s.earliest {
		q.lower(m.Pattern, m.End)
	}
}
