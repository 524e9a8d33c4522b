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
	end       int // of the match that noteMatch was told of
	noteMatch func(matcher.Match) bool
}

// progress is what a Searcher keeps for one pattern.
type progress struct {
	scanner *matcher.Scanner
	engine  Engine
	found   finding
}

// A finding is the last match that the matcher has reported of a pattern.
type finding struct {
	input   uint64 // it holds while this is one more than the Searcher's
	subject subjectID
	end     int // no match ends earlier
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
	if verdict := s.recall(p, &own.found, idOf(subject)); verdict != Undecided {
		return verdict
	}
	if own.scanner == nil {
		t, err := s.Builder.tablesFor(p)
		if err != nil {
			return s.verdict(false, err)
		}
		own.scanner, own.engine = t.NewScanner(), t.engine
		s.noteMatch = func(m matcher.Match) bool {
			s.end = m.End
			return false
		}
	}
	s.Counts.Decided[own.engine]++
	s.end = -1
	err := own.scanner.Scan(subject, s.noteMatch)
	if s.end >= 0 && err == nil {
		own.found = finding{s.input + 1, idOf(subject), s.end}
	}
	return s.verdict(s.end >= 0, err)
}

// recall answers from a finding, for its own subject or for the first part of it.
func (s *Searcher) recall(p *Pattern, f *finding, subject subjectID) Verdict {
	switch {
	case f.input != s.input+1 || f.subject.first != subject.first:
		return Undecided
	case subject.length == f.subject.length:
		return Present
	case p.looksAhead || subject.length > f.subject.length:
		return Undecided
	}
	return s.verdict(f.end <= subject.length, nil)
}

// Locate returns the match that PCRE would, of those that start at from or later.
// It is for a subject on which Decide has said Present.
func (s *Searcher) Locate(p *Pattern, subject []byte, from int) (Span, Verdict) {
	match, found, err := s.locate(p, subject, from)
	return match, s.verdict(found, err)
}

// Cover is Locate for showing a match, where no verdict depends on it. If the
// backtracker gives up, it returns the whole subject.
func (s *Searcher) Cover(p *Pattern, subject []byte) Span {
	if match, found, _ := s.locate(p, subject, 0); found {
		return match
	}
	return Span{End: len(subject)}
}

func (s *Searcher) locate(p *Pattern, subject []byte, from int) (match Span, found bool, err error) {
	// Of matches that have one length, the first to end is the first to start.
	if f := &s.progressOf(p).found; p.length >= 0 && from == 0 && s.recall(p, f, idOf(subject)) == Present {
		return Span{Start: f.end - p.length, End: f.end}, true, nil
	}
	s.Counts.Located++
	return s.locator.Find(p.locator(), subject, from, p.anchored)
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
