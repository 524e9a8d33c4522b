package backtrack

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// ErrBudget means that a search gave up: it neither found a match nor ruled one out.
var ErrBudget = errors.New("backtracking budget exhausted")

// A Span is the place of a match: subject[Start:End].
type Span struct{ Start, End int }

// A Window limits a search to the matches that start at From or later, and end
// from MinEnd to MaxEnd. Assertions still see the whole subject.
type Window struct {
	From, MinEnd, MaxEnd int
	// MinLength is the fewest bytes from a match's origin to its end.
	MinLength int
	// Partial says that more of the subject is to come. Only the matches that
	// hold whatever that is are found: see [Machine.Outlook].
	Partial bool
}

// Whole is the window that limits nothing.
var Whole = Window{MaxEnd: math.MaxInt}

// A goal is what a search does with a match.
type goal uint8

const (
	firstMatch  goal = iota // stop
	everyEnd                // note it and go on
	earliestEnd             // note it and go on, for shorter ones only
)

// Find returns PCRE's first match that starts at from or, unless anchored,
// later. Assertions see the bytes before from, so ^ is still the subject's start.
func (m *Machine) Find(p *Program, subject []byte, from int, anchored bool) (match Span, found bool, err error) {
	return m.First(p, subject, Window{From: from, MaxEnd: len(subject)}, anchored)
}

// First returns the match that PCRE would prefer among those in the window.
// If anchored, it tries no other start than the window's.
func (m *Machine) First(p *Program, subject []byte, w Window, anchored bool) (match Span, found bool, err error) {
	m.begin(p, subject, w, firstMatch)
	if !anchored {
		match, found = m.search(w.From)
	} else if w.From <= len(subject) {
		if end := m.execute(p.entry, w.From); end != failed {
			match, found = m.span(end), true
		}
	}
	return match, found, m.finish()
}

// Origin returns where the match that was just found began. That is its Start, unless \K moved that.
func (m *Machine) Origin() int { return m.start }

// Group returns the text of a kept group in the match that was just found.
func (m *Machine) Group(n int) (text Span, matched bool) {
	slot, kept := m.prog.groupSlots[n]
	if !kept || m.slots[slot+slotEnd] == unset {
		return Span{}, false
	}
	return Span{m.slots[slot+slotStart], m.slots[slot+slotEnd]}, true
}

// FindAll yields successive matches that do not overlap, until yield returns
// false. As in PCRE, an empty match is followed by a longer one from the same
// offset, if there is one. Yield must not start another search.
func (m *Machine) FindAll(p *Program, subject []byte, yield func(Span) bool) error {
	return m.FindAllIn(p, subject, Whole, yield)
}

// FindAllIn is like [Machine.FindAll], for the matches in a window.
func (m *Machine) FindAllIn(p *Program, subject []byte, w Window, yield func(Span) bool) error {
	m.begin(p, subject, w, firstMatch)
	for match, found := m.search(w.From); found && yield(match); match, found = m.search(match.End) {
		m.unwind(0)
		if match.Start == match.End {
			m.minEnd = match.End + 1
		}
	}
	return m.finish()
}

// Ends returns every offset in the window at which a match ends, by any path,
// in ascending order and each with its leftmost start. With ErrBudget it returns
// those that it had found. The result is valid until the Machine is used again.
func (m *Machine) Ends(p *Program, subject []byte, w Window) ([]Span, error) {
	m.begin(p, subject, w, everyEnd)
	m.search(w.From)
	for _, match := range m.ends {
		m.ended.Clear(uint(match.End - m.minEnd))
	}
	slices.SortFunc(m.ends, func(a, b Span) int { return cmp.Compare(a.End, b.End) })
	return m.ends, m.finish()
}

// Earliest returns the first of [Machine.Ends], without searching beyond it.
// With ErrBudget it may still return a match, though perhaps not the earliest.
func (m *Machine) Earliest(p *Program, subject []byte, w Window) (match Span, found bool, err error) {
	m.begin(p, subject, w, earliestEnd)
	m.search(w.From)
	if found = len(m.ends) > 0; found {
		match = m.ends[0]
	}
	return match, found, m.finish()
}

func (m *Machine) search(from int) (Span, bool) {
	for start := m.nextStart(from); start <= m.maxEnd && m.err == nil; start = m.nextStart(m.afterStart(start)) {
		m.start = start
		if m.remembering {
			m.memo.forgetBefore(start)
		}
		if end := m.execute(m.prog.entry, start); end != failed {
			return m.span(end), true
		}
	}
	return Span{}, false
}

// span returns the match that the present path makes by ending at end.
func (m *Machine) span(end int) Span {
	if m.prog.movesStart {
		return Span{max(m.start, m.slots[m.prog.registers+registerStart]), end}
	}
	return Span{m.start, end}
}

// matched takes a match that ends at pos, and reports whether the search is over.
func (m *Machine) matched(pos int) bool {
	if pos < m.minEnd || pos > m.maxEnd || pos-m.start < m.minLength {
		return false
	}
	switch m.goal {
	case everyEnd:
		if bit := uint(pos - m.minEnd); !m.ended.Test(bit) {
			m.ended.Set(bit)
			m.ends = append(m.ends, m.span(pos))
		}
	case earliestEnd:
		m.ends = append(m.ends[:0], m.span(pos))
		m.maxEnd = pos - 1
		if pos == m.minEnd {
			m.maxEnd = -1
		}
	}
	return m.goal == firstMatch
}
