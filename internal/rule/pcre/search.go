package pcre

import (
	"github.com/dpimatch/dpimatch/internal/base/lru"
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

// A Searcher holds the working memory of searches. The zero value is ready, for
// the patterns of one Compiler.
type Searcher struct {
	Builder *Builder // may be nil
	Counts  Counts

	patterns   []*progress // by Pattern.id
	remembered []*progress // those that have a finding
	scanners   lru.List[progress]
	weight     int // of the scanners
	locator    backtrack.Machine
	end        int // of the match that noteMatch was told of
	noteMatch  func(matcher.Match) bool
}

// progress is what a Searcher keeps for one pattern.
type progress struct {
	scanner   *matcher.Scanner // nil unless it has been used lately
	link      lru.Link[progress]
	weight    int
	automaton Engine
	found     finding
}

// A scanner takes about 24 kB, and some 400 kB if it has a lazy DFA or backtracks.
// A Searcher keeps about 3 MB of them, however many patterns the traffic reaches.
const (
	lightScanner = 1
	heavyScanner = 16
	maxWeight    = 128
)

// A finding is the last match that the matcher has reported of a pattern.
type finding struct {
	holds    bool
	subject  subjectID
	end      int  // no match ends earlier
	streamed bool // the match may begin before the subject: see SetStream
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
func (s *Searcher) Forget() {
	for _, own := range s.remembered {
		own.found = finding{}
	}
	s.remembered = s.remembered[:0]
}

func (s *Searcher) remember(own *progress, subject subjectID, end int) {
	if !own.found.holds {
		s.remembered = append(s.remembered, own)
	}
	own.found = finding{holds: true, subject: subject, end: end}
}

func (s *Searcher) progressOf(p *Pattern) *progress {
	if missing := p.id + 1 - len(s.patterns); missing > 0 {
		s.patterns = append(s.patterns, make([]*progress, missing)...)
	}
	if s.patterns[p.id] == nil {
		s.patterns[p.id] = new(progress)
	}
	return s.patterns[p.id]
}

// Decide reports whether the pattern matches anywhere in the subject.
func (s *Searcher) Decide(p *Pattern, subject []byte) Verdict {
	own := s.progressOf(p)
	if verdict := s.recall(p, &own.found, idOf(subject)); verdict != Undecided {
		return verdict
	}
	if own.scanner == nil {
		if err := s.addScanner(p, own); err != nil {
			return s.verdict(false, err)
		}
	}
	s.scanners.Touch(&own.link, own)
	s.end = -1
	before := own.scanner.Backtracked()
	err := own.scanner.Scan(subject, s.noteMatch)
	if own.scanner.Backtracked() > before {
		s.Counts.Decided[Backtracker]++
	} else {
		s.Counts.Decided[own.automaton]++
	}
	if s.end >= 0 && err == nil {
		s.remember(own, idOf(subject), s.end)
	}
	return s.verdict(s.end >= 0, err)
}

// addScanner gives a pattern a scanner, in place of those that were used longest ago.
func (s *Searcher) addScanner(p *Pattern, own *progress) error {
	db, err := s.Builder.databaseFor(p)
	if err != nil {
		return err
	}
	stats := db.PatternStats()[0]
	own.scanner, own.automaton, own.weight = db.NewScanner(), automatonOf(stats), lightScanner
	if stats.NFA || stats.Backtracks {
		own.weight = heavyScanner
	}
	for s.weight += own.weight; s.weight > maxWeight; {
		oldest := s.scanners.Oldest()
		oldest.link.Remove()
		oldest.scanner, s.weight = nil, s.weight-oldest.weight
	}
	s.noteMatch = func(m matcher.Match) bool {
		s.end = m.End
		return false
	}
	return nil
}

// recall answers from a finding, for its own subject or for the first part of it.
func (s *Searcher) recall(p *Pattern, f *finding, subject subjectID) Verdict {
	switch {
	case !f.holds || f.subject.first != subject.first:
		return Undecided
	case subject.length == f.subject.length:
		return Present
	case p.LooksAhead || subject.length > f.subject.length:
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

// FirstEnd returns where the first match to end does so, if the search that found it is remembered.
func (s *Searcher) FirstEnd(p *Pattern, subject []byte) (end int, known bool) {
	f := &s.progressOf(p).found
	return f.end, !f.streamed && s.recall(p, f, idOf(subject)) == Present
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
	if f := &s.progressOf(p).found; from == 0 && !p.anchored && s.recall(p, f, idOf(subject)) == Present {
		if p.length >= 0 { // of matches that have one length, the first to end is the first to start
			return Span{Start: f.end - p.length, End: f.end}, true, nil
		}
		// PCRE's match starts no later than the first to end, and ends no earlier, so it holds the bytes between.
		from = max(0, f.end-1-p.Extent.Before(subject[:f.end], f.end))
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
	span, _ := s.locator.Group(x.group) // empty if the match went round it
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
