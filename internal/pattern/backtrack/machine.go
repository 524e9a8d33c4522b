package backtrack

import (
	"math"

	"github.com/bits-and-blooms/bitset"
)

// A step is one instruction, or up to four bytes of a run: a few nanoseconds.
const (
	baseBudget    = 10_000_000 // PCRE's match limit
	budgetPerByte = 200        // beyond what the pattern's size accounts for

	// The memo costs time, so it waits until a search is plainly not linear.
	basePatience    = 500
	patiencePerByte = 4

	maxFrames  = 1 << 23 // 200 MB of open choices
	maxRecords = 1 << 24 // 130 MB for calls
	portion    = 1 << 16 // steps between checks of those
	maxBodies  = 1 << 16 // 20 MB of Go's stack
)

// A Machine holds the working memory of searches, and stops allocating once
// that has grown to fit. The zero value is ready, for any Program.
type Machine struct {
	// Budget is the most steps that one call may take. Zero means a default
	// that grows with the subject, and covers the steps of any regular pattern.
	Budget int

	prog    *Program
	insts   []inst
	subject []byte
	goal    goal
	// The match being tried starts at start, and must end from minEnd to maxEnd.
	start, minEnd, maxEnd int
	minLength             int
	partial               bool
	edge                  edge // of a partial subject

	stack   []frame
	slots   []int
	records []int         // of calls
	undone  bitset.BitSet // by slot, for oldestUndos
	bodies  int           // lookarounds and atomic groups that are being searched

	fuel    int // steps until refuel must be called
	reserve int // the rest of the budget
	err     error

	fixedPatience int // if not zero, the step at which the memo starts
	rememberAt    int // the memo starts when less of the budget is left
	remembering   bool
	memo          memo

	ends  []Span
	ended bitset.BitSet // by offset from minEnd
}

// unset is the value of a slot before anything is saved in it.
const unset = -1

func (m *Machine) begin(p *Program, subject []byte, w Window, goal goal) {
	m.prog, m.insts, m.subject, m.goal = p, p.insts, subject, goal
	m.minEnd, m.maxEnd = max(w.MinEnd, w.From), min(w.MaxEnd, len(subject))
	m.minLength, m.partial, m.memo.touched = w.MinLength, w.Partial, false
	if w.Partial {
		m.beginEdge(w.From)
	}
	m.stack, m.ends, m.slots = m.stack[:0], m.ends[:0], m.slots[:0]
	for range p.slots {
		m.slots = append(m.slots, unset)
	}
	m.err, m.remembering, m.start, m.records = nil, false, w.From, m.records[:0]

	length := max(len(subject)-w.From, 0) + 1
	budget := m.Budget
	if budget <= 0 {
		budget = int(min(baseBudget+int64(length)*int64(budgetPerByte+4*p.weight), math.MaxInt))
	}
	patience := basePatience + patiencePerByte*(max(m.maxEnd-w.From, 0)+1)
	if m.fixedPatience > 0 {
		patience = m.fixedPatience - 1
	}
	m.rememberAt = budget - patience
	m.fuel = min(budget, patience, portion)
	m.reserve = budget - m.fuel
}

// finish lets go of the caller's bytes and returns the search's error.
func (m *Machine) finish() error {
	m.subject = nil
	return m.err
}

// giveUp ends the search at its next step, as if the budget were spent.
func (m *Machine) giveUp() int {
	m.err, m.fuel = ErrBudget, 0
	return failed
}

// refuel hands out more of the budget, and starts the memo when it is time.
func (m *Machine) refuel() bool {
	left := m.reserve + m.fuel
	if left < 0 || len(m.stack) > maxFrames || len(m.records) > maxRecords || m.err != nil {
		m.err = ErrBudget
		return false
	}
	if !m.remembering && left < m.rememberAt {
		m.remembering = true
		m.memo.reset(m.prog, m.start)
	}
	m.fuel = min(left, portion)
	m.reserve = left - m.fuel
	return true
}
