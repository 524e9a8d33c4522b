package machine

import (
	"math/bits"
	"slices"
	"unsafe"
)

const (
	// Each machine that runs adds bytesPerMachine to the limit on memory.
	bytesPerMachine = 512 << 10
	maxLazyBytes    = 16 << 20
	// A full lazy DFA is emptied once this many times its size in input has had
	// to go without it. So where states never recur, it costs next to nothing.
	patience = 2
)

// A lazyDFA does the subset construction for a scanner's BitNFAs, but only for
// the transitions that input takes. Real input visits few of the states of a DFA
// that is too large to build.
//
// A state is named by the index at which its row begins in rows. Index 0 is left
// unused, so that 0 can mean "none":
//
//	row         | a transition for each byte class | index in states |
//	transition  | event, 2 bits | the target's row, 30 bits |    0 if not yet taken
type lazyDFA struct {
	rows     []uint32
	states   []lazyState
	sets     []uint64 // the positions of all states, each as in a BitNFA's cursor
	byHash   []uint32 // 1 + an index in states, by open addressing
	machines map[*BitNFA]bool
	uncached int // bytes of input that were simulated since it filled
}

type lazyState struct {
	owner     *BitNFA
	hash, row uint32
	set       span // of lazyDFA.sets
}

const (
	rowBits = 30
	rowMask = 1<<rowBits - 1
)

// run is BitNFA.Run for as long as the states needed are there or can be added.
// If it is not done, the cursor is where the simulation has to go on.
func (d *lazyDFA) run(m *BitNFA, c *Cursor, awakeTo int, w *Work) (status Status, done bool) {
	data, i := w.Data, c.At-w.Base
	row := d.intern(m, c.Memory)
	for row != 0 && i < len(data) {
		var next uint32
		if last := min(awakeTo-w.Base, len(data)) - 1; i < last { // going idle is no reason to stop yet
			if row, next, i = d.walk(m, row, data[:last], i, accepted); next != 0 && event(next>>rowBits) < accepted {
				continue
			}
		} else {
			row, next, i = d.walk(m, row, data, i, wentIdle)
		}
		e := event(next >> rowBits)
		c.At = w.Base + i
		if next == 0 && i < len(data) { // a new transition: simulate it, and remember it
			d.load(m, row, c)
			e = m.step(c, data[i], w)
			from := row + uint32(m.byteClasses[data[i]])
			if row = d.intern(m, c.Memory); row != 0 {
				d.rows[from] = uint32(e)<<rowBits | row
			}
			i++
			c.At++
		} else if e != wentIdle || c.At >= awakeTo || i == len(data) { // the cursor is about to be read
			d.load(m, row, c)
		}
		if status = m.handle(e, c, awakeTo, w); status != Awake {
			return status, true
		}
	}
	if d.uncached += len(data) - i; d.uncached > patience*d.limit() {
		d.empty()
	}
	return Awake, i == len(data)
}

// walk follows transitions up to one that is unknown, which it does not take, or
// whose event is stop or a later one. It returns the row reached, the last transition
// seen, and the index of the next byte.
func (d *lazyDFA) walk(m *BitNFA, row uint32, data []byte, i int, stop event) (_, next uint32, _ int) {
	for rows := d.rows; uint(i) < uint(len(data)); {
		if next = rows[m.byteClasses[data[i]]:][row]; next == 0 {
			break
		}
		row, i = next&rowMask, i+1
		if next >= uint32(stop)<<rowBits {
			break
		}
	}
	return row, next, i
}

// load puts the positions of a state in the cursor.
func (d *lazyDFA) load(m *BitNFA, row uint32, c *Cursor) {
	set := d.states[d.rows[int(row)+m.width]].set
	c.Memory = append(c.Memory[:0], d.sets[set.from:set.to]...)
}

// intern returns the row of a set, or 0 if it is new and there is no room.
func (d *lazyDFA) intern(m *BitNFA, set []uint64) uint32 {
	if 2*len(d.states) >= len(d.byHash) {
		d.grow()
	}
	hash, mask := hashSet(set, len(m.positions)), uint32(len(d.byHash)-1)
	slot := hash & mask
	for ; d.byHash[slot] != 0; slot = (slot + 1) & mask {
		if s := &d.states[d.byHash[slot]-1]; s.owner == m && slices.Equal(d.sets[s.set.from:s.set.to], set) {
			return s.row
		}
	}
	d.machines[m] = true
	if 4*len(d.rows)+8*len(d.sets)+len(d.states)*int(unsafe.Sizeof(lazyState{})) > d.limit() {
		return 0
	}
	row := uint32(len(d.rows))
	d.rows = slices.Grow(d.rows, m.width+1)[:len(d.rows)+m.width]
	clear(d.rows[row:])
	d.rows = append(d.rows, uint32(len(d.states)))
	d.states = append(d.states, lazyState{m, hash, row, span{uint32(len(d.sets)), uint32(len(d.sets) + len(set))}})
	d.sets, d.byHash[slot] = append(d.sets, set...), uint32(len(d.states))
	return row
}

func hashSet(set []uint64, salt int) uint32 {
	hash := uint64(salt)
	for _, word := range set {
		high, low := bits.Mul64(hash^word+1, 0x9e3779b97f4a7c15)
		hash = high ^ low
	}
	return uint32(hash)
}

func (d *lazyDFA) grow() {
	if d.machines == nil {
		d.machines, d.rows = map[*BitNFA]bool{}, []uint32{0}
	}
	d.byHash = make([]uint32, max(64, 2*len(d.byHash)))
	mask := uint32(len(d.byHash) - 1)
	for i, s := range d.states {
		slot := s.hash & mask
		for d.byHash[slot] != 0 {
			slot = (slot + 1) & mask
		}
		d.byHash[slot] = uint32(i + 1)
	}
}

func (d *lazyDFA) limit() int { return min(len(d.machines)*bytesPerMachine, maxLazyBytes) }

func (d *lazyDFA) empty() {
	d.rows, d.states, d.sets, d.uncached = d.rows[:1], d.states[:0], d.sets[:0], 0
	clear(d.byHash)
}
