package matcher

import (
	"cmp"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
)

// backtrackStream decides the superset matches for which enough bytes have arrived,
// and leaves the others queued.
func (s *Scanner) backtrackStream(ended bool) {
	slices.SortFunc(s.work.SupersetMatches, func(a, b machine.Match) int {
		return cmp.Or(cmp.Compare(a.Pattern, b.Pattern), a.End-b.End, a.Start-b.Start)
	})
	rest, waiting := s.work.SupersetMatches, s.work.SupersetMatches[:0]
	for len(rest) > 0 {
		p, n := rest[0].Pattern, 1
		for n < len(rest) && rest[n].Pattern == p {
			n++
		}
		if b := s.backtrackerOf(p); b != nil && !s.work.Unwanted(machine.MatchOf(p), rest[0].End) {
			waiting = append(waiting, s.backtrackPattern(p, b, rest[:n], ended)...)
		}
		rest = rest[n:]
	}
	s.work.SupersetMatches = waiting
}

// backtrackPattern takes the superset matches of one pattern by ascending end, and
// returns those that have to wait for the bytes that a lookahead reads.
func (s *Scanner) backtrackPattern(p machine.Pattern, b *backtracker, possible []machine.Match, ended bool) []machine.Match {
	end := s.work.Base + len(s.data)
	ready := len(possible)
	if !ended && b.looksAhead {
		horizon := b.horizon(s.data, possible[0].End-s.work.Base) + s.work.Base
		ready, _ = slices.BinarySearchFunc(possible, horizon+1, func(m machine.Match, at int) int { return m.End - at })
	}
	if ready > 0 {
		s.backtrackReady(p, b, possible[:ready])
	}
	waiting := possible[ready:]
	for len(waiting) > 0 && waiting[0].End < end-max(s.db.options.History, streamMaxBack) {
		s.noteLimit(p, ErrHistory)
		waiting = waiting[1:]
	}
	return waiting
}

// horizon returns the last index in data, at least from - 1, at which a match
// can end without its lookaheads reading past data. For \w+(?=\s*=), the lookahead
// could still run on through the spaces at the end of "ab  ", but not from before the b.
func (r *reach) horizon(data []byte, from int) int {
	last := len(data) - contextAfter
	at := last
	for at >= max(from, 0) && last-at < r.After.Max && r.After.Alphabet.Has(data[at]) {
		at--
	}
	if at < 0 {
		return from - 1
	}
	return at
}

// backtrackReady queues the real matches among some superset matches of one
// pattern, with a single search over all of them.
func (s *Scanner) backtrackReady(p machine.Pattern, b *backtracker, possible []machine.Match) {
	// Once the stream's start is gone, an assertion must not see the history's.
	oldest := 0
	if s.work.Base > 0 {
		oldest = s.work.Base + b.Before + contextBefore
	}
	leftmost := slices.MinFunc(possible, func(a, b machine.Match) int { return a.Start - b.Start }).Start
	window := backtrack.Window{
		From:   max(leftmost, oldest) - s.work.Base,
		MinEnd: max(possible[0].End-s.work.Base, 0),
		MaxEnd: possible[len(possible)-1].End - s.work.Base,
	}
	matches := s.verdicts.matches[:0]
	if window.From <= window.MaxEnd {
		matches = s.ends(matches, p, b, window)
	}
	s.verdicts.matches = matches
	for _, m := range matches {
		s.work.Add(machine.MatchOf(p), m.Start, m.End)
	}
	// A superset match that starts before the history may hide a real one. It is
	// harmless only if a match with the same end was found, and needs no start.
	for _, c := range possible {
		if c.Start >= oldest || s.work.Unwanted(machine.MatchOf(p), c.End) {
			continue
		}
		_, found := slices.BinarySearchFunc(matches, c.End, func(m machine.Match, end int) int { return m.End - end })
		if !found || s.db.patterns[p].has(WithStart) {
			s.noteLimit(p, ErrHistory)
			return
		}
	}
}

// oldestNeeded returns the first offset that the backtracker may come to read.
func (s *Scanner) oldestNeeded() int {
	end := s.work.Base + len(s.data)
	oldest := end - streamMaxBack // where a literal could yet start a superset
	if len(s.engine.supersets) == 0 {
		return oldest
	}
	for _, c := range s.work.SupersetMatches {
		oldest = min(oldest, c.Start)
	}
	for _, id := range s.awake {
		if p, ok := s.engine.supersets[id]; ok && !s.work.Unwanted(machine.MatchOf(p), end) {
			oldest = min(oldest, s.engine.units[id].machine.(*machine.PikeVM).Oldest(&s.slots[id].Cursor))
		}
	}
	return oldest - s.engine.lookbehind - contextBefore
}
