package machine

import (
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/pattern/position"
)

// Bits steps 64 positions at a time. Its cursor holds the index and the bits of
// each word that has a live position, so a step costs only what is alive. The
// steps taken are remembered in a cache, as a lazily built DFA.
type Bits struct{ graph }

// NewBits returns the machine for the automaton of one pattern.
func NewBits(a *position.Automaton, pattern Pattern) *Bits {
	return &Bits{newGraph(a, pattern)}
}

// Start implements Machine.
func (m *Bits) Start(c *Cursor, w *Work) {
	c.Memory = append(c.Memory[:0], 0, 1<<position.Begin)
	m.report(c, false, w)
}

// Run implements Machine.
func (m *Bits) Run(c *Cursor, settle int, w *Work) Status {
	if status, done := w.cache.run(m, c, settle, w); done {
		return status
	}
	for _, b := range w.Data[c.At-w.Base:] {
		c.At++
		if status := m.attend(m.step(c, b, w), c, settle, w); status != Awake {
			return status
		}
	}
	return Awake
}

// A mood is what a set of positions asks of the loop that reached it.
type mood uint32

const (
	busy      mood = iota
	resting        // no match is under way
	reporting      // a position has labels
	extinct
)

// step moves the cursor's positions over one byte.
func (m *Bits) step(c *Cursor, b byte, w *Work) mood {
	dense := w.scratch(len(m.words))
	w.spare = m.follow(c.Memory, dense, w.spare[:0])
	live, reading := c.Memory[:0], m.reading(b)
	var accepted uint64
	for _, word := range w.spare {
		if set := dense[word] & reading[word]; set != 0 {
			live = append(live, word, set)
			accepted |= set & m.words[word][accepting]
		}
		dense[word] = 0
	}
	switch c.Memory = live; {
	case accepted != 0:
		return reporting
	case len(live) == 0:
		return extinct
	case len(live) == 2 && live[0] == 0 && live[1]&^m.waiting == 0:
		return resting
	default:
		return busy
	}
}

func (m *Bits) attend(mood mood, c *Cursor, settle int, w *Work) Status {
	if mood == reporting {
		m.report(c, false, w)
	}
	switch {
	case mood == extinct, mood == reporting && m.settled(c.At, w):
		return Finished
	case mood == resting && c.At >= settle:
		return Idle
	default:
		return Awake
	}
}

// follow puts the followers of the live positions in dense, and appends the
// index of each word that it uses.
func (m *Bits) follow(live, dense, used []uint64) []uint64 {
	add := func(word, set uint64) {
		if dense[word] == 0 && set != 0 {
			used = append(used, word)
		}
		dense[word] |= set
	}
	for i := 1; i < len(live); i += 2 {
		word, set := live[i-1], live[i]
		edges := &m.words[word]
		steps := set & edges[stepping]
		add(word, steps<<1|set&edges[looping])
		if steps>>63 != 0 {
			add(word+1, 1)
		}
		for set &= edges[jumping]; set != 0; {
			from := &m.places[int(word)*64+bits.TrailingZeros64(set)]
			for _, to := range m.targets[from.jump.from:from.jump.to] {
				add(uint64(to.word), to.bits)
			}
			set &= (set - 1) &^ from.sameJump
		}
	}
	return used
}

// Finish implements Machine.
func (m *Bits) Finish(c *Cursor, w *Work) { m.report(c, true, w) }

func (m *Bits) report(c *Cursor, atEnd bool, w *Work) {
	for i := 1; i < len(c.Memory); i += 2 {
		word := int(c.Memory[i-1])
		for set := c.Memory[i] & m.words[word][accepting]; set != 0; set &= set - 1 {
			w.report(m.labelsOf(word*64+bits.TrailingZeros64(set)), atEnd, NoStart, c.At)
		}
	}
}
