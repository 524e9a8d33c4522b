package pcre

import (
	"errors"

	"github.com/dpimatch/dpimatch/matcher"
)

// A Set is many patterns in one database, so that one scan decides them all.
type Set struct {
	patterns []*Pattern
	db       *matcher.Database
	engines  [numEngines]uint64 // how many of the patterns each decides
}

// NewSet takes the database of the patterns' [Pattern.ForMatcher], with their indexes as IDs.
func NewSet(patterns []*Pattern, db *matcher.Database) *Set {
	set := &Set{patterns: patterns, db: db}
	for _, stats := range db.PatternStats() {
		set.engines[EngineOf(stats)]++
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
		s.progressOf(set.patterns[m.ID]).found = finding{s.input + 1, ss.subject, m.End}
		ss.likely = append(ss.likely, int(m.ID))
		return true
	}
	return ss
}

// Scan returns the indexes of the patterns that match the subject, and of any that
// it could not decide, until the next call. The Searcher remembers the matches, so
// asking it about them costs no second search.
func (ss *SetScanner) Scan(subject []byte) []int {
	for engine, n := range ss.set.engines {
		ss.searcher.Counts.Decided[engine] += n
	}
	ss.subject, ss.likely = idOf(subject), ss.likely[:0]
	if limits, ok := ss.scanner.Scan(subject, ss.onMatch).(interface{ Unwrap() []error }); ok {
		for _, err := range limits.Unwrap() {
			if limit, ok := errors.AsType[*matcher.LimitError](err); ok {
				ss.searcher.progressOf(ss.set.patterns[limit.ID]).found = finding{} // it may not be the earliest
				ss.likely = append(ss.likely, int(limit.ID))
			}
		}
	}
	return ss.likely
}
