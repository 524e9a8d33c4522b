package machine

import (
	"math"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/pattern/position"
)

// A PikeVM follows one thread for each live position, and so knows the leftmost
// start of each match. Its cursor lists the threads, oldest first:
//
//	Cursor.Memory = position, start, position, start, ...
//
// Where two threads reach one position, the older lives on. The thread that waits
// for a match to begin comes last, and its start is always the cursor's offset.
type PikeVM struct{ graph }

// NewPikeVM returns the machine for the automaton of one pattern.
func NewPikeVM(a *position.Automaton, r Report) *PikeVM {
	return &PikeVM{newGraph(a, r)}
}

// Start implements Machine.
func (m *PikeVM) Start(c *Cursor, w *Work) {
	c.Memory = append(c.Memory[:0], uint64(position.Begin), uint64(c.At))
	m.report(c, false, w)
}

// Run implements Machine.
func (m *PikeVM) Run(c *Cursor, awakeTo int, w *Work) Status {
	taken := w.emptySet(len(m.words))
	for _, b := range w.Data[c.At-w.Base:] {
		c.At++
		w.spare = m.step(c, m.reading(b), taken, w.spare[:0])
		c.Memory = append(c.Memory[:0], w.spare...)
		for i := 0; i < len(c.Memory); i += 2 {
			taken[c.Memory[i]/64] = 0
		}
		m.report(c, false, w)
		switch {
		case len(c.Memory) == 0 || m.unwanted(c.At, w):
			return Finished
		case m.Oldest(c) == c.At && c.At >= awakeTo:
			return Idle
		}
	}
	return Awake
}

// step appends the threads that follow those of c on a byte, which the positions in
// reading accept. It notes in taken the positions that have a thread.
func (m *PikeVM) step(c *Cursor, reading, taken, threads []uint64) []uint64 {
	var waiting uint64
	spawn := func(word, set, start uint64) {
		set &= reading[word] &^ taken[word]
		if word == 0 {
			waiting, set = waiting|set&m.waiting, set&^m.waiting
		}
		taken[word] |= set
		for ; set != 0; set &= set - 1 {
			threads = append(threads, word*64+uint64(bits.TrailingZeros64(set)), start)
		}
	}
	for i := 1; i < len(c.Memory); i += 2 {
		p, start := c.Memory[i-1], c.Memory[i]
		edges, bit := &m.words[p/64], uint64(1)<<(p%64)
		spawn(p/64, bit&edges[looping], start)
		if bit&edges[stepping] != 0 {
			spawn((p+1)/64, 1<<((p+1)%64), start)
		}
		jump := m.positions[p].jump
		for _, to := range m.targets[jump.from:jump.to] {
			spawn(uint64(to.word), to.bits, start)
		}
	}
	if waiting != 0 {
		threads = append(threads, uint64(bits.TrailingZeros64(waiting)), uint64(c.At))
	}
	return threads
}

// Oldest returns the leftmost start that a later match can have.
func (m *PikeVM) Oldest(c *Cursor) int {
	if len(c.Memory) == 0 {
		return c.At
	}
	return int(c.Memory[1])
}

// Foresee reports the matches that end at c.At if the right byte comes next.
func (m *PikeVM) Foresee(c *Cursor, w *Work) {
	for len(w.everything) < len(m.words) {
		w.everything = append(w.everything, math.MaxUint64)
	}
	taken := w.emptySet(len(m.words))
	w.spare = m.step(c, w.everything, taken, w.spare[:0])
	clear(taken)
	for i := 1; i < len(w.spare); i += 2 {
		for _, l := range m.labelsOf(int(w.spare[i-1])) {
			if l.late {
				w.Add(l.report, int(w.spare[i]), c.At)
			}
		}
	}
}

// Fresh implements Machine.
func (m *PikeVM) Fresh(c *Cursor, _ byte) bool { return m.Oldest(c) == c.At }

// Allows implements Machine.
func (m *PikeVM) Allows(c *Cursor) bool {
	for i := 1; i < len(c.Memory); i += 2 {
		if c.Memory[i-1] >= uint64(len(m.positions)) || c.Memory[i] > uint64(c.At) {
			return false
		}
	}
	return len(c.Memory)%2 == 0
}

// Finish implements Machine.
func (m *PikeVM) Finish(c *Cursor, w *Work) { m.report(c, true, w) }

func (m *PikeVM) report(c *Cursor, atEnd bool, w *Work) {
	for i := 1; i < len(c.Memory); i += 2 {
		w.report(m.labelsOf(int(c.Memory[i-1])), atEnd, int(c.Memory[i]), c.At)
	}
}
