package pcre

import (
	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher"
)

// A Verdict is the outcome of a search.
type Verdict uint8

// The verdicts.
const (
	Undecided Verdict = iota // the backtracker ran out of steps
	Absent
	Present
)

// A Span is the place of a match: subject[Start:End].
type Span = backtrack.Span

// Counts says who did a Searcher's work.
type Counts struct {
	// Decided counts the searches of one pattern in one subject, by Engine.
	Decided [numEngines]uint64
	// Located counts the times that the backtracker was asked where a match lies.
	Located uint64
	// Undecided counts the searches that were given up.
	Undecided uint64
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	for engine, n := range other.Decided {
		c.Decided[engine] += n
	}
	c.Located += other.Located
	c.Undecided += other.Undecided
}

// A Searcher holds the working memory of searches. The zero value is ready, for
// the patterns of one Compiler.
type Searcher struct {
	Builder *Builder // may be nil
	Counts  Counts

	patterns  []progress // by Pattern.id
	input     uint64     // counts the calls to Forget
	locator   backtrack.Machine
	matched   bool
	noteMatch func(matcher.Match) bool
}

// progress is what a Searcher keeps for one pattern.
type progress struct {
	scanner *matcher.Scanner
	engine  Engine
	// A Set has found the pattern in this subject, if input is the Searcher's.
	foundIn subjectID
	input   uint64
}

// A subjectID tells slices apart without reading them.
type subjectID struct {
	first  *byte
	length int
}

func idOf(subject []byte) subjectID {
	if len(subject) == 0 {
		return subjectID{}
	}
	return subjectID{&subject[0], len(subject)}
}

// Forget must be called before the bytes of any subject change.
func (s *Searcher) Forget() { s.input++ }

func (s *Searcher) progressOf(p *Pattern) *progress {
	if missing := p.id + 1 - len(s.patterns); missing > 0 {
		s.patterns = append(s.patterns, make([]progress, missing)...)
	}
	return &s.patterns[p.id]
}

// Decide reports whether the pattern matches anywhere in the subject.
func (s *Searcher) Decide(p *Pattern, subject []byte) Verdict {
	own := s.progressOf(p)
	if own.input == s.input+1 && own.foundIn == idOf(subject) {
		return Present
	}
	if own.scanner == nil {
		t, err := s.Builder.tablesFor(p)
		if err != nil {
			return s.verdict(false, err)
		}
		own.scanner, own.engine = t.NewScanner(), t.engine
		s.noteMatch = func(matcher.Match) bool {
			s.matched = true
			return false
		}
	}
	s.Counts.Decided[own.engine]++
	s.matched = false
	err := own.scanner.Scan(subject, s.noteMatch)
	return s.verdict(s.matched, err)
}

// Locate returns the match that PCRE would, of those that start at from or later.
// It is for a subject on which Decide has said Present.
func (s *Searcher) Locate(p *Pattern, subject []byte, from int) (Span, Verdict) {
	s.Counts.Located++
	match, found, err := s.locator.Find(p.locator(), subject, from, p.anchored)
	return match, s.verdict(found, err)
}

// Cover is Locate for showing a match, where no verdict depends on it. If the
// backtracker gives up, it returns the whole subject.
func (s *Searcher) Cover(p *Pattern, subject []byte) Span {
	s.Counts.Located++
	match, found, _ := s.locator.Find(p.locator(), subject, 0, p.anchored)
	if !found {
		return Span{End: len(subject)}
	}
	return match
}

// Extract returns the first group of the first match, and whether there is a match.
func (s *Searcher) Extract(x Extractor, subject []byte) (group []byte, found bool) {
	if s.Decide(x.Pattern, subject) != Present {
		return nil, false
	}
	s.Counts.Located++
	_, found, err := s.locator.Find(x.program, subject, 0, false)
	if s.verdict(found, err) != Present {
		return nil, false
	}
	span, _ := s.locator.Group(1) // empty if the match went round it
	return subject[span.Start:span.End], true
}

func (s *Searcher) verdict(found bool, err error) Verdict {
	switch {
	case found:
		return Present
	case err != nil:
		s.Counts.Undecided++
		return Undecided
	}
	return Absent
}
