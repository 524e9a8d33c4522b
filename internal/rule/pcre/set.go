package pcre

import (
	"errors"

	"github.com/dpimatch/dpimatch/matcher"
)

// A Set is many patterns in one database, so that one scan decides them all.
type Set struct {
	patterns []*Pattern
	db       *matcher.Database
	automata [numEngines]uint64 // how many of the patterns each reads first
}

// NewSet takes the database of the patterns' [Pattern.ForMatcher], with their indexes as IDs.
func NewSet(patterns []*Pattern, db *matcher.Database) *Set {
	set := &Set{patterns: patterns, db: db}
	for _, stats := range db.PatternStats() {
		set.automata[automatonOf(stats)]++
	}
	return set
}

// A SetScanner searches for the patterns of a Set, on behalf of one Searcher.
type SetScanner struct {
	set      *Set
	searcher *Searcher
	scanner  *matcher.Scanner
	subject  subjectID
	likely   []int
	onMatch  func(matcher.Match) bool
}

// NewScanner returns a scanner for a set.
func (s *Searcher) NewScanner(set *Set) *SetScanner {
	ss := &SetScanner{set: set, searcher: s, scanner: set.db.NewScanner()}
	ss.onMatch = func(m matcher.Match) bool {
		s.remember(s.progressOf(set.patterns[m.ID]), ss.subject, m.End)
		ss.likely = append(ss.likely, int(m.ID))
		return true
	}
	return ss
}

// Scan returns the indexes of the patterns that match the subject, and of any that
// it could not decide, until the next call. The Searcher remembers the matches, so
// asking it about them costs no second search.
func (ss *SetScanner) Scan(subject []byte) []int {
	ss.subject, ss.likely = idOf(subject), ss.likely[:0]
	before := ss.scanner.Backtracked()
	err := ss.scanner.Scan(subject, ss.onMatch)
	ss.count(ss.scanner.Backtracked() - before)
	if limits, ok := err.(interface{ Unwrap() []error }); ok {
		for _, err := range limits.Unwrap() {
			if limit, ok := errors.AsType[*matcher.LimitError](err); ok {
				ss.searcher.progressOf(ss.set.patterns[limit.ID]).found = finding{} // it may not be the earliest
				ss.likely = append(ss.likely, int(limit.ID))
			}
		}
	}
	return ss.likely
}

// count notes one search for each pattern. The matcher does not say which of them
// backtracked, so those are taken from the minimal DFAs as far as there are any.
func (ss *SetScanner) count(backtracked uint64) {
	decided, automata := &ss.searcher.Counts.Decided, &ss.set.automata
	minimal := min(backtracked, automata[MinimalDFA])
	decided[Backtracker] += backtracked
	decided[MinimalDFA] += automata[MinimalDFA] - minimal
	decided[LazyDFA] += automata[LazyDFA] - (backtracked - minimal)
}
