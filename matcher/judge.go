package matcher

import (
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

// A judge decides the matches of one pattern by backtracking.
type judge struct {
	program *backtrack.Program
	reach
}

// A reach bounds the bytes that decide a match.
type reach struct {
	shape.Reach
	length     int  // of the longest match
	looksAhead bool // bytes past a match's end can matter
}

func newReach(tree *regex.Node) reach {
	return reach{shape.Reaches(tree), shape.Measure(tree).Max, shape.LooksAhead(tree)}
}

// An assertion looks at the byte before it, or at up to two after it.
const (
	contextBefore = 1
	contextAfter  = 2
)

func (r reach) span() int {
	outside := min(r.Before+contextBefore, shape.Unlimited-1) + min(r.After.Max+contextAfter, shape.Unlimited-1)
	return min(outside, shape.Unlimited-1) + r.length
}

// judge returns nil, and notes the error, if the pattern of a loaded database
// does not parse.
func (s *Scanner) judge(p machine.Pattern) *judge {
	if j, ok := s.db.judges.Load(p); ok {
		return j.(*judge)
	}
	tree, err := s.db.parse(int(p))
	if err != nil {
		s.limits = append(s.limits, err)
		return nil
	}
	j := &judge{backtrack.Compile(shape.Factor(tree, longChoice)), newReach(tree)}
	s.db.judges.Store(p, j)
	return j
}

// ends returns the wanted matches of a pattern in a window of the data at hand,
// at their offsets in the input, appended to matches.
func (s *Scanner) ends(matches []machine.Match, p machine.Pattern, j *judge, w backtrack.Window) []machine.Match {
	pattern := &s.db.patterns[p]
	add := func(span backtrack.Span) {
		m := machine.Match{Pattern: p, Start: machine.NoStart, End: s.Base + span.End}
		if pattern.has(WithStart) {
			m.Start = s.Base + span.Start
		}
		matches = append(matches, m)
	}
	if pattern.has(Once) {
		span, ok, err := s.judging.Earliest(j.program, s.data, w)
		if s.noteLimit(p, err); ok {
			add(span)
		}
		return matches
	}
	spans, err := s.judging.Ends(j.program, s.data, w)
	s.noteLimit(p, err)
	for _, span := range spans {
		add(span)
	}
	return matches
}

// noteLimit records that a pattern met a limit, unless that is known.
func (s *Scanner) noteLimit(p machine.Pattern, cause error) {
	if cause != nil {
		s.limits = addLimit(s.limits, &LimitError{ID: s.db.patterns[p].ID, Block: s.block, Err: cause})
	}
}

func addLimit(limits []error, limit error) []error {
	added, _ := errors.AsType[*LimitError](limit)
	known := func(err error) bool {
		old, ok := errors.AsType[*LimitError](err)
		return ok && added != nil && old.ID == added.ID && errors.Is(old.Err, added.Err)
	}
	if slices.ContainsFunc(limits, known) {
		return limits
	}
	return append(limits, limit)
}

// verdicts holds the backtracker's matches in a block until the scan reaches them.
type verdicts struct {
	input   uint64
	matches []machine.Match
	waiting []verdict
}

// A verdict is the part of verdicts.matches that one pattern has yet to queue.
type verdict struct{ from, to int }

// judgeBlock decides, over the whole block, each pattern that has its first
// candidate, and queues the matches that end before settled.
func (s *Scanner) judgeBlock(settled int) {
	v := &s.verdicts
	if v.input != s.input {
		v.input, v.matches, v.waiting = s.input, v.matches[:0], v.waiting[:0]
	}
	for _, candidate := range s.Candidates {
		if p, from := candidate.Pattern, len(v.matches); s.judged.add(p, s.input) {
			if j := s.judge(p); j != nil {
				v.matches = s.ends(v.matches, p, j, backtrack.Whole)
				v.waiting = append(v.waiting, verdict{from, len(v.matches)})
			}
		}
	}
	s.Candidates = s.Candidates[:0]
	for i := range v.waiting {
		for w := &v.waiting[i]; w.from < w.to && v.matches[w.from].End < settled; w.from++ {
			s.Matches = append(s.Matches, v.matches[w.from])
		}
	}
}

// A patternSet holds, for each pattern, the last input on which it was added.
type patternSet []uint64

// add reports whether p is new to the set on this input.
func (set *patternSet) add(p machine.Pattern, input uint64) bool {
	if missing := int(p) + 1 - len(*set); missing > 0 {
		*set = append(*set, make([]uint64, missing)...)
	}
	added := (*set)[p] != input
	(*set)[p] = input
	return added
}
