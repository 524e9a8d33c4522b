package pcre

import (
	"sync"

	"github.com/dpimatch/dpimatch/matcher"
)

// A Lister finds all the matches of a pattern as Hyperscan does: each end, with its leftmost
// start. Its tables are built on first use. Goroutines may share it.
type Lister struct {
	database func() (*matcher.Database, error)
	scanners sync.Pool
}

// Lister returns one for the pattern.
func (p *Pattern) Lister() *Lister {
	return &Lister{database: sync.OnceValues(func() (*matcher.Database, error) {
		m := p.ForMatcher()
		m.Flags = m.Flags&^matcher.Once | matcher.WithStart
		return matcher.Compile([]matcher.Pattern{m}, matcher.Options{Algorithm: p.algorithm})
	})}
}

// Each passes on the matches in the order of their ends, until yield returns false.
// A search that cannot be finished is counted as undecided.
func (s *Searcher) Each(l *Lister, subject []byte, yield func(Span) bool) {
	db, err := l.database()
	if err == nil {
		scanner, _ := l.scanners.Get().(*matcher.Scanner)
		if scanner == nil {
			scanner = db.NewScanner()
		}
		err = scanner.Scan(subject, func(m matcher.Match) bool { return yield(Span{Start: m.Start, End: m.End}) })
		l.scanners.Put(scanner)
	}
	if err != nil {
		s.Counts.Undecided++
	}
}
