package matcher

import (
	"cmp"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/machine"
)

// report delivers the matches that no later byte can undo.
func (s *streamScanner) report() {
	st, e := s.stream, s.engine
	s.work.SupersetMatches, s.foresaw = s.work.SupersetMatches[:0], false
	s.inquireAll()
	s.work.Order()
	if e.combinations != nil {
		for _, m := range s.work.Matches {
			if !s.contested(m) {
				st.tally.count(e, m)
			}
		}
		if st.closed {
			st.tally.close(e, st.length)
		}
		st.tally.evaluate(e, &s.work.Queue, s.tightHorizon)
		s.work.Order()
	}
	held := s.work.Matches[:0]
	for _, m := range s.work.Matches {
		switch t := &e.traits[m.Pattern]; {
		case st.stopped:
		case t.late && s.contested(m):
			held = append(held, m)
		case !t.late || s.isNews(m):
			st.stopped = !s.deliver(m)
		}
	}
	s.work.Matches = held
	s.pruneLedgers()
}

// edgeHorizon returns the least End that an automaton can report from now on:
// \b needs the next byte, and $ has to know whether a \n is the last.
func (s *streamScanner) edgeHorizon() int {
	switch {
	case s.stream.closed:
		return math.MaxInt
	case len(s.data) > 0 && s.data[len(s.data)-1] == '\n':
		return s.stream.length - 1
	}
	return s.stream.length
}

// horizon returns the least End that a match of p can have if it is found later.
func (s *streamScanner) horizon(p machine.Pattern) int {
	switch t := &s.engine.traits[p]; {
	case s.stream.closed || !t.late:
		return math.MaxInt
	case t.flags&Combination != 0:
		return s.engine.combinations.horizonOf(s.operandHorizon, s.engine.combinations.formulas[p].ids...)
	}
	return s.operandHorizon(p)
}

// operandHorizon is horizon for a pattern that is no combination.
func (s *streamScanner) operandHorizon(p machine.Pattern) int {
	if !s.engine.traits[p].late {
		return math.MaxInt
	}
	if i, found := s.stream.findInquiry(p); found && s.stream.inquiries[i].waiting {
		return min(s.stream.inquiries[i].wanted.End, s.edgeHorizon())
	}
	return s.edgeHorizon()
}

// tightHorizon is horizon after a look at the last bytes: foo\b can yet turn up at the
// stream's edge only if that ends in foo. So it holds back no combination elsewhere.
func (s *streamScanner) tightHorizon(p machine.Pattern) int {
	end := s.horizon(p)
	if end < s.edgeHorizon() || end > s.stream.length {
		return end
	}
	b := s.backtrackerOf(p)
	for b != nil && end <= s.stream.length && !b.ending.Fits(s.text[:end-s.textBase]) {
		end++
	}
	return end
}

// contested reports whether a match that depends on later bytes could take the place
// of m, by ending earlier under Once or by starting earlier under WithStart.
func (s *streamScanner) contested(m machine.Match) bool {
	t := &s.engine.traits[m.Pattern]
	if !t.late || t.backtracks || t.flags&(Once|WithStart) == 0 || m.End < s.edgeHorizon() {
		return false
	}
	return slices.ContainsFunc(s.foresee().Matches, func(rival machine.Match) bool {
		return rival.Pattern == m.Pattern &&
			(t.flags&Once != 0 && rival.End < m.End || t.flags&WithStart != 0 && rival.End == m.End && rival.Start < m.Start)
	})
}

// foresee returns the matches and candidates that end in the bytes at hand, but depend on what comes next.
func (s *streamScanner) foresee() *machine.Work {
	if s.foreseen == nil {
		s.foreseen = &machine.Work{Queue: machine.NewQueue(make([]bool, len(s.engine.once)))}
		s.foreseen.Bounds = s.engine.bounds
	}
	if !s.foresaw {
		s.foresaw = true
		s.foreseen.Reset()
		for _, id := range s.awake {
			m, cursor := s.engine.units[id].machine, &s.slots[id].Cursor
			m.Finish(cursor, s.foreseen)
			if vm, tracksStarts := m.(*machine.PikeVM); tracksStarts {
				vm.Foresee(cursor, s.foreseen)
			}
		}
	}
	return s.foreseen
}

// A ledger has the ends that were reported for a pattern, and could be found again.
// In ab|b\b, the end of "ab" is reported at once, and is found again at the next byte.
type ledger struct {
	pattern machine.Pattern
	ends    []int // ascending
}

// isNews reports whether m has yet to be reported, and notes that it now is.
func (s *streamScanner) isNews(m machine.Match) bool {
	ledgers := &s.stream.ledgers
	i, found := slices.BinarySearchFunc(*ledgers, m.Pattern, func(l ledger, p machine.Pattern) int { return cmp.Compare(l.pattern, p) })
	if !found {
		if m.End < s.horizon(m.Pattern) {
			return true
		}
		*ledgers = slices.Insert(*ledgers, i, ledger{pattern: m.Pattern})
	}
	l := &(*ledgers)[i]
	at, reported := slices.BinarySearch(l.ends, m.End)
	if !reported {
		l.ends = slices.Insert(l.ends, at, m.End)
	}
	return !reported
}

func (s *streamScanner) pruneLedgers() {
	kept := s.stream.ledgers[:0]
	for _, l := range s.stream.ledgers {
		if past, _ := slices.BinarySearch(l.ends, s.horizon(l.pattern)); past < len(l.ends) {
			kept = append(kept, ledger{l.pattern, l.ends[past:]})
		}
	}
	s.stream.ledgers = kept
}
