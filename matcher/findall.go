package matcher

import (
	"cmp"
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
)

// FindAll calls onMatch, until that returns false, for the matches that PCRE
// finds when it goes through data: for each pattern the leftmost, then the
// leftmost after it, and so on, or with [Once] only the first. Matches of
// different patterns may overlap. They come by ascending Start, which is always
// set, then in the order of their patterns. All are found, and held, before the
// first is delivered.
//
// Where a pattern has bounds, PCRE's choice is among the matches within them. A
// [Combination] is reported where [Scanner.Scan] reports it, as an empty match.
func (s *Scanner) FindAll(data []byte, onMatch func(Match) bool) error {
	if s.busy {
		return errBusy
	}
	s.busy, s.block = true, 0
	defer s.release()
	all := s.located[:0]
	s.eachLikely(data, func(p machine.Pattern) {
		if s.db.patterns[p].has(Quiet) {
			return
		}
		if b := s.backtrackerOf(p); b != nil {
			s.noteLimit(p, s.backtracking.FindAllIn(b.program, data, s.db.patterns[p].window(0), func(span backtrack.Span) bool {
				all = append(all, reported{machine.Match{Pattern: p, Start: span.Start, End: span.End}, s.backtracking.Origin()})
				return !s.db.patterns[p].has(Once)
			}))
		}
	})
	if s.engine.combinations != nil {
		all = s.appendCombinations(all, data)
	}
	if len(all) == 0 && len(s.limits) == 0 {
		return nil
	}
	s.located = all
	slices.SortFunc(all, func(a, b reported) int {
		return cmp.Or(a.Start-b.Start, cmp.Compare(a.Pattern, b.Pattern), a.End-b.End)
	})
	for _, m := range all {
		s.reported = m
		if !onMatch(Match{s.db.patterns[m.Pattern].ID, m.Start, m.End}) {
			break
		}
	}
	return errors.Join(s.limits...)
}

// appendCombinations scans data for them, since they count every end of their operands.
func (s *Scanner) appendCombinations(all []reported, data []byte) []reported {
	s.onMatch = func(m Match) bool {
		if p := s.reported.Pattern; s.db.patterns[p].has(Combination) {
			all = append(all, reported{machine.Match{Pattern: p, Start: m.End, End: m.End}, m.End})
		}
		return true
	}
	s.scanAlone(data)
	return all
}

// eachLikely visits, once each, the patterns that match in data, or whose
// superset does.
func (s *Scanner) eachLikely(data []byte, visit func(machine.Pattern)) {
	drain := func() {
		for _, list := range [][]machine.Match{s.work.Matches, s.work.SupersetMatches} {
			for _, m := range list {
				if s.decided.add(m.Pattern, s.input) {
					visit(m.Pattern)
				}
			}
		}
		s.work.Matches, s.work.SupersetMatches = s.work.Matches[:0], s.work.SupersetMatches[:0]
	}
	s.begin(data)
	for from := 0; from < len(data); from += prefilter.MaxPiece {
		to := min(from+prefilter.MaxPiece, len(data))
		s.advance(s.search(from, to), from, to)
		drain()
	}
	s.finish()
	drain()
}
