package matcher

import (
	"cmp"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/backtrack"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
)

// inquireAll queues the matches that the backtracker can now settle.
func (s *streamScanner) inquireAll() {
	st, candidates := s.stream, s.work.Candidates
	if len(candidates) == 0 && len(st.inquiries) == 0 {
		return
	}
	slices.SortFunc(candidates, func(a, b machine.Match) int { return cmp.Or(cmp.Compare(a.Pattern, b.Pattern), a.End-b.End) })
	candidates = slices.DeleteFunc(candidates, func(c machine.Match) bool { return !s.engine.traits[c.Pattern].backtracks }) // from damaged tables
	for _, c := range candidates {
		if i, found := st.findInquiry(c.Pattern); !found {
			st.inquiries = slices.Insert(st.inquiries, i, inquiry{pattern: c.Pattern})
		}
	}
	open := st.inquiries[:0]
	for _, q := range st.inquiries {
		n := 0
		for n < len(candidates) && candidates[n].Pattern == q.pattern {
			n++
		}
		if b := s.backtrackerOf(q.pattern); b != nil && !s.work.Unwanted(machine.MatchOf(q.pattern), math.MaxInt) {
			s.inquire(&q, b, candidates[:n])
			if q.waiting || s.oldestStart(s.engine.traits[q.pattern].tracker) < st.length {
				open = append(open, q)
			}
		}
		candidates = candidates[n:]
	}
	st.inquiries, s.work.Candidates = open, s.work.Candidates[:0]
}

// inquire searches for one pattern, if new candidates or new bytes call for it.
func (s *streamScanner) inquire(q *inquiry, b *backtracker, candidates []machine.Match) {
	st, pattern := s.stream, &s.db.patterns[q.pattern]
	s.catchUp(q, b)
	again := q.waiting && !q.undecided
	if len(candidates) == 0 && !again {
		return
	}
	from, minEnd := s.scope(q, candidates, again)
	if from < q.finished.Start || from > q.finished.End {
		q.finished = backtrack.Span{Start: from, End: from}
	}
	// Once the stream's start is gone, an assertion must not see the history's.
	oldest := 0
	if s.textBase > 0 {
		oldest = s.textBase + b.Before + contextBefore
	}
	if oldest > st.length {
		s.noteLimit(q.pattern, ErrHistory)
		*q = inquiry{pattern: q.pattern}
		return
	}
	lost := q.finished.End < oldest
	if lost {
		q.finished = backtrack.Span{Start: oldest, End: oldest}
	}

	s.searchedFrom = q.finished.End
	w := pattern.window(s.textBase)
	w.From, w.MinEnd, w.Partial = q.finished.End-s.textBase, max(w.MinEnd, minEnd-s.textBase), !st.closed
	found, err := s.ends(s.verdicts.matches[:0], q.pattern, b, s.text, s.textBase, w)
	s.verdicts.matches = found
	if w.Partial {
		q.note(s.backtracking.Outlook(), s.textBase, minEnd)
	}
	before := *q
	contested := func(m machine.Match) bool { return q.undecided && s.hasRival(&before, b, candidates, m) }
	q.await(candidates, found, contested, s.searchedFrom, again)

	if err == nil && q.waiting && s.outgrown(q, b) {
		err = ErrHistory
	}
	if err != nil { // give up on what is open, and report what is sure to match
		s.noteLimit(q.pattern, err)
		*q = inquiry{pattern: q.pattern}
	}
	for _, m := range found {
		if !contested(m) {
			s.queueVerdict(m)
		}
	}
	// A candidate that starts before the history may hide a match. It is harmless
	// only if one with the same end was found, and needs no start.
	if lost && slices.ContainsFunc(candidates, func(c machine.Match) bool {
		return c.Start < oldest && !s.work.Unwanted(machine.MatchOf(q.pattern), c.End) && (pattern.has(WithStart) || !hasEnd(found, c.End))
	}) {
		s.noteLimit(q.pattern, ErrHistory)
	}
}

// catchUp brings what is undecided up to the new bytes, or drops it so that it is searched again.
func (s *streamScanner) catchUp(q *inquiry, b *backtracker) {
	switch {
	case !q.undecided:
	case s.stream.closed, q.waiting && s.outgrown(q, b), s.disturbed(q, b):
		q.undecided, q.finished = false, backtrack.Span{}
	case q.running && !s.db.patterns[q.pattern].has(WithStart):
		q.runOn(s.stream.length)
	}
}

// queueVerdict queues a match of the backtracker's. That has checked the minimum
// length, which the queue must not do again: after a \K, Start no longer shows it.
func (s *streamScanner) queueVerdict(m machine.Match) {
	queued := len(s.work.Matches)
	s.work.Add(machine.MatchOf(m.Pattern), machine.NoStart, m.End)
	if len(s.work.Matches) > queued {
		s.work.Matches[queued].Start = m.Start
	}
}

// scope returns the least origin and the least end of the matches that a search has to decide.
func (s *streamScanner) scope(q *inquiry, candidates []machine.Match, again bool) (from, minEnd int) {
	from, minEnd = s.stream.length, min(s.edgeHorizon(), s.stream.length)
	for _, c := range candidates {
		from, minEnd = min(from, c.Start), min(minEnd, c.End)
	}
	if t := &s.engine.traits[q.pattern]; t.flags&(Once|WithStart) != 0 { // a match must wait for any that could take its place
		from = min(from, s.oldestStart(t.tracker))
	}
	if q.waiting {
		minEnd = min(minEnd, q.wanted.End)
	}
	if again {
		from = min(from, q.wanted.Start)
	}
	return from, minEnd
}

// hasRival reports whether an undecided match could take the place of m. The rival
// must be a new candidate, one that was waiting, or one that the next byte may bring.
func (s *streamScanner) hasRival(q *inquiry, b *backtracker, candidates []machine.Match, m machine.Match) bool {
	pattern := &s.db.patterns[q.pattern]
	startsBefore := func(start int) bool { return start < m.Start || b.movesStart && start == m.Start }
	endsSooner := pattern.has(Once) && q.doubt.End < m.End
	startsSooner := pattern.has(WithStart) && startsBefore(q.doubt.Start) && q.doubt.End <= m.End
	isRival := func(c machine.Match) bool {
		return c.Pattern == q.pattern && (endsSooner && q.doubt.End <= c.End && c.End < m.End || startsSooner && c.End == m.End && startsBefore(c.Start))
	}
	if !endsSooner { // there may be many matches, so look at few candidates for each
		from, _ := slices.BinarySearchFunc(candidates, m.End, compareEnd)
		to, _ := slices.BinarySearchFunc(candidates, m.End+1, compareEnd)
		candidates = candidates[from:to]
	}
	return q.waiting && (endsSooner && q.wanted.End < m.End || startsSooner && m.End <= q.lastWanted) ||
		slices.ContainsFunc(candidates, isRival) ||
		(endsSooner || startsSooner) && m.End >= s.edgeHorizon() && slices.ContainsFunc(s.foresee().Candidates, isRival)
}

// disturbed reports whether the new bytes could settle an undecided verdict.
func (s *streamScanner) disturbed(q *inquiry, b *backtracker) bool {
	old := len(s.text) - len(s.data) + s.old
	if slices.ContainsFunc(s.text[old:], func(next byte) bool { return !q.steady.Has(next) }) {
		return true
	}
	if b.bodyEnds == nil {
		return false
	}
	minEnd := old - 1 // an assertion there has only now seen what follows it
	w := backtrack.Window{From: max(minEnd-longestBodyEnd, 0), MinEnd: minEnd, MaxEnd: len(s.text)}
	_, found, err := s.backtracking.Earliest(b.bodyEnds, s.text, w)
	return found || err != nil
}

// outgrown reports whether the waiting candidates need more history than a stream keeps.
func (s *streamScanner) outgrown(q *inquiry, b *backtracker) bool {
	return max(q.wanted.Start-b.Before-contextBefore, 0) < min(s.stream.length-s.db.options.History, s.stream.length-s.engine.history)
}

// oldestStart returns the leftmost start that a tracker's next candidates can have, if it is awake.
func (s *streamScanner) oldestStart(tracker unitID) int {
	if slot := &s.slots[tracker]; slot.input == s.input && slot.status == machine.Awake && !s.stream.closed {
		return s.engine.units[tracker].machine.(*machine.PikeVM).Oldest(&slot.Cursor)
	}
	return s.stream.length
}

// oldestNeeded returns the first offset that the backtracker may come to read, as far as the history allows.
func (s *streamScanner) oldestNeeded() int {
	st := s.stream
	oldest := st.base // where a literal could yet start a tracker
	for _, id := range s.awake {
		if id >= s.engine.firstTracker {
			oldest = min(oldest, s.oldestStart(id))
		}
	}
	for i := range st.inquiries {
		if q := &st.inquiries[i]; q.waiting {
			oldest = min(oldest, q.wanted.Start)
		}
	}
	return max(oldest-s.engine.lookbehind-contextBefore, st.length-s.db.options.History)
}
