package matcher

import (
	"cmp"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
)

// judgeStream decides the candidates for which enough bytes have arrived, and
// leaves the others queued.
func (s *Scanner) judgeStream(ended bool) {
	slices.SortFunc(s.Candidates, func(a, b machine.Match) int {
		return cmp.Or(cmp.Compare(a.Pattern, b.Pattern), a.End-b.End, a.Start-b.Start)
	})
	rest, waiting := s.Candidates, s.Candidates[:0]
	for len(rest) > 0 {
		p, n := rest[0].Pattern, 1
		for n < len(rest) && rest[n].Pattern == p {
			n++
		}
		if j := s.judge(p); j != nil && !s.Settled(p, rest[0].End) {
			waiting = append(waiting, s.judgePattern(p, j, rest[:n], ended)...)
		}
		rest = rest[n:]
	}
	s.Candidates = waiting
}

// judgePattern takes the candidates of one pattern by ascending end, and returns
// those that have to wait.
func (s *Scanner) judgePattern(p machine.Pattern, j *judge, candidates []machine.Match, ended bool) []machine.Match {
	end := s.Base + len(s.data)
	ripe := len(candidates)
	if !ended && j.looksAhead {
		horizon := j.horizon(s.data, candidates[0].End-s.Base) + s.Base
		ripe, _ = slices.BinarySearchFunc(candidates, horizon+1, func(m machine.Match, at int) int { return m.End - at })
	}
	if ripe > 0 {
		s.judgeRipe(p, j, candidates[:ripe])
	}
	waiting := candidates[ripe:]
	for len(waiting) > 0 && waiting[0].End < end-max(s.db.options.History, streamReach) {
		s.noteLimit(p, ErrHistory)
		waiting = waiting[1:]
	}
	return waiting
}

// horizon returns the last index in data, at least from - 1, at which a match
// can end without its lookaheads reading past data.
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

func (s *Scanner) judgeRipe(p machine.Pattern, j *judge, candidates []machine.Match) {
	// Once the stream's start is gone, an assertion must not see the history's.
	oldest := 0
	if s.Base > 0 {
		oldest = s.Base + j.Before + contextBefore
	}
	leftmost := slices.MinFunc(candidates, func(a, b machine.Match) int { return a.Start - b.Start }).Start
	window := backtrack.Window{
		From:   max(leftmost, oldest) - s.Base,
		MinEnd: max(candidates[0].End-s.Base, 0),
		MaxEnd: candidates[len(candidates)-1].End - s.Base,
	}
	matches := s.verdicts.matches[:0]
	if window.From <= window.MaxEnd {
		matches = s.ends(matches, p, j, window)
	}
	s.verdicts.matches = matches
	for _, m := range matches {
		s.Add(p, m.Start, m.End)
	}
	for _, c := range candidates {
		if c.Start >= oldest || s.Settled(p, c.End) {
			continue
		}
		_, confirmed := slices.BinarySearchFunc(matches, c.End, func(m machine.Match, end int) int { return m.End - end })
		if !confirmed || s.db.patterns[p].has(WithStart) {
			s.noteLimit(p, ErrHistory)
			return
		}
	}
}

// oldestNeeded returns the first offset that the backtracker may come to read.
func (s *Scanner) oldestNeeded() int {
	end := s.Base + len(s.data)
	oldest := end - streamReach // where a trigger could yet start a filter
	if len(s.plan.filters) == 0 {
		return oldest
	}
	for _, c := range s.Candidates {
		oldest = min(oldest, c.Start)
	}
	for _, id := range s.awake {
		if p, ok := s.plan.filters[id]; ok && !s.Settled(p, end) {
			oldest = min(oldest, s.plan.units[id].machine.(*machine.Tracker).Oldest(&s.slots[id].Cursor))
		}
	}
	return oldest - s.plan.lookbehind - contextBefore
}
