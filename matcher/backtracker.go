package matcher

import (
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

// A backtracker decides the matches of one pattern, as PCRE would.
type backtracker struct {
	program *backtrack.Program
	reach
	trail      trail // of its superset
	movesStart bool
	ending     shape.Ending
	// bodyEnds finds where a lookahead or an atomic group that waits in a stream may succeed, or is nil.
	bodyEnds *backtrack.Program
}

const longestBodyEnd = 64

// A reach bounds the bytes that decide a match:
//
//	| contextBefore | Before      | the match | After      | contextAfter |
//	                  lookbehinds   length      lookaheads
type reach struct {
	shape.Reach
	length int // of the longest match
}

func newReach(tree *regex.Node) reach {
	return reach{shape.Reaches(tree), shape.Measure(tree).Max}
}

// An assertion looks at the byte before it, or at up to two after it.
const (
	contextBefore = 1
	contextAfter  = 2
)

// span returns the most bytes, within and around a match, that decide it.
func (r reach) span() int {
	outside := min(r.Before+contextBefore, shape.Unlimited-1) + min(r.After.Max+contextAfter, shape.Unlimited-1)
	return min(outside, shape.Unlimited-1) + r.length
}

// backtrackerOf compiles a pattern's backtracker on first use. It returns nil, and
// notes the error, if the pattern of a loaded database does not parse.
func (s *Scanner) backtrackerOf(p machine.Pattern) *backtracker {
	if b, ok := s.db.backtrackers.Load(p); ok {
		return b.(*backtracker)
	}
	tree, err := s.db.parse(int(p))
	if err != nil {
		s.limits = append(s.limits, err)
		return nil
	}
	b := &backtracker{
		program: backtrack.Compile(shape.Factor(tree, longChoice)),
		reach:   newReach(tree), movesStart: shape.MovesStart(tree), ending: shape.EndingOf(tree),
	}
	b.trail = newTrail(shape.TrailOf([]*regex.Node{shape.Superset(tree)}, 0))
	if ends := shape.BodyEnds(tree, longestBodyEnd); ends != nil {
		b.bodyEnds = backtrack.Compile(ends)
	}
	s.db.backtrackers.Store(p, b)
	return b
}

// ends returns the wanted matches of a pattern in a window of text, which begins
// at the offset base, appended to matches.
func (s *Scanner) ends(matches []machine.Match, p machine.Pattern, b *backtracker, text []byte, base int, w backtrack.Window) ([]machine.Match, error) {
	s.backtracked++
	pattern := &s.db.patterns[p]
	add := func(span backtrack.Span) {
		m := machine.Match{Pattern: p, Start: machine.NoStart, End: base + span.End}
		if pattern.has(WithStart) {
			m.Start = base + span.Start
		}
		matches = append(matches, m)
	}
	if pattern.has(Once) {
		span, ok, err := s.backtracking.Earliest(b.program, text, w)
		if ok {
			add(span)
		}
		return matches, err
	}
	spans, err := s.backtracking.Ends(b.program, text, w)
	for _, span := range spans {
		add(span)
	}
	return matches, err
}

// noteLimit records that a pattern met a limit, unless that is known.
func (s *Scanner) noteLimit(p machine.Pattern, cause error) {
	if cause != nil {
		s.limits = addLimit(s.limits, &LimitError{ID: s.db.patterns[p].ID, Block: s.block, Err: cause})
	}
}

// addLimit appends limit, unless the same pattern has met the same limit before.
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

// A verdict is the stretch of verdicts.matches that one pattern has yet to queue.
type verdict struct{ from, to int }

// backtrackBlock decides, up to the block's end, each pattern whose superset has just had
// its first match. No match ends before that one, so none starts before its trail. It queues the matches that end before settled.
func (s *Scanner) backtrackBlock(settled int) {
	v := &s.verdicts
	if v.input != s.input {
		v.input, v.matches, v.waiting = s.input, v.matches[:0], v.waiting[:0]
	}
	for _, m := range s.work.SupersetMatches {
		p, from := m.Pattern, len(v.matches)
		if s.decided.add(p, s.input) {
			if b := s.backtrackerOf(p); b != nil {
				w, first := s.db.patterns[p].window(0), max(min(s.work.Earliest(machine.SupersetOf(p)), settled), 0)
				w.From, w.MinEnd = b.trail.back(s.data[:first], 0), max(w.MinEnd, first)
				var err error
				v.matches, err = s.ends(v.matches, p, b, s.data, 0, w)
				s.noteLimit(p, err)
				v.waiting = append(v.waiting, verdict{from, len(v.matches)})
			}
		}
	}
	s.work.SupersetMatches = s.work.SupersetMatches[:0]
	for i := range v.waiting {
		for w := &v.waiting[i]; w.from < w.to && v.matches[w.from].End < settled; w.from++ {
			s.work.Matches = append(s.work.Matches, v.matches[w.from])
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
