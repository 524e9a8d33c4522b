package machine

import (
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/pattern/position"
)

// A BitNFA simulates an automaton 64 positions at a time. Its cursor holds only
// the words that have a live position, so a step costs only what is alive:
//
//	Cursor.Memory = word index, its bits, word index, its bits, ...
//
// The steps taken are remembered in the scanner's lazy DFA, so most are lookups.
type BitNFA struct{ graph }

// NewBitNFA returns the machine for the automaton of one pattern.
func NewBitNFA(a *position.Automaton, r Report) *BitNFA {
	return &BitNFA{newGraph(a, r)}
}

// Start implements Machine.
func (m *BitNFA) Start(c *Cursor, w *Work) {
	c.Memory = append(c.Memory[:0], 0, 1<<position.Begin)
	m.report(c, false, w)
}

// Run implements Machine.
func (m *BitNFA) Run(c *Cursor, awakeTo int, w *Work) Status {
	if status, done := w.lazyDFA.run(m, c, awakeTo, w); done {
		return status
	}
	// The lazy DFA is full: simulate the rest.
	for _, b := range w.Data[c.At-w.Base:] {
		c.At++
		if status := m.handle(m.step(c, b, w), c, awakeTo, w); status != Awake {
			return status
		}
	}
	return Awake
}

// An event is what the loop has to handle after a step.
type event uint32

const (
	noEvent  event = iota
	wentIdle       // no match is under way
	accepted       // a position has labels
	died           // no position is live
)

// step moves the cursor's positions over one byte.
func (m *BitNFA) step(c *Cursor, b byte, w *Work) event {
	dense := w.emptySet(len(m.words))
	w.spare = m.follow(c.Memory, dense, w.spare[:0])
	live, reading := c.Memory[:0], m.reading(b)
	var labelled uint64
	for _, word := range w.spare {
		if set := dense[word] & reading[word]; set != 0 {
			live = append(live, word, set)
			labelled |= set & m.words[word][accepting]
		}
		dense[word] = 0
	}
	c.Memory = live
	switch {
	case labelled != 0:
		return accepted
	case len(live) == 0:
		return died
	case len(live) == 2 && live[0] == 0 && live[1]&^m.waiting == 0:
		return wentIdle
	default:
		return noEvent
	}
}

// handle acts on the event of the step that brought c to where it is.
func (m *BitNFA) handle(e event, c *Cursor, awakeTo int, w *Work) Status {
	if e == accepted {
		m.report(c, false, w)
	}
	switch {
	case e == died, e == accepted && m.unwanted(c.At, w):
		return Finished
	case e == wentIdle && c.At >= awakeTo:
		return Idle
	default:
		return Awake
	}
}

// follow puts the followers of the live positions in dense, and appends the
// index of each word that it uses.
func (m *BitNFA) follow(live, dense, used []uint64) []uint64 {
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
			from := &m.positions[int(word)*64+bits.TrailingZeros64(set)]
			for _, to := range m.targets[from.jump.from:from.jump.to] {
				add(uint64(to.word), to.bits)
			}
			set &= (set - 1) &^ from.sameJump
		}
	}
	return used
}

// Fresh implements Machine.
func (m *BitNFA) Fresh(c *Cursor, _ byte) bool {
	return len(c.Memory) == 2 && c.Memory[0] == 0 && c.Memory[1]&^m.waiting == 0
}

// Allows implements Machine.
func (m *BitNFA) Allows(c *Cursor) bool {
	for i := 1; i < len(c.Memory); i += 2 {
		if word, set := c.Memory[i-1], c.Memory[i]; word >= uint64(len(m.words)) || 64*int(word)+bits.Len64(set) > len(m.positions) {
			return false
		}
	}
	return len(c.Memory)%2 == 0
}

// Finish implements Machine.
func (m *BitNFA) Finish(c *Cursor, w *Work) { m.report(c, true, w) }

func (m *BitNFA) report(c *Cursor, atEnd bool, w *Work) {
	for i := 1; i < len(c.Memory); i += 2 {
		word := int(c.Memory[i-1])
		for set := c.Memory[i] & m.words[word][accepting]; set != 0; set &= set - 1 {
			w.report(m.labelsOf(word*64+bits.TrailingZeros64(set)), atEnd, NoStart, c.At)
		}
	}
}
