package machine

import (
	"math/bits"
	"slices"
	"unsafe"
)

const (
	// Each machine that runs adds bytesPerMachine to a cache's limit.
	bytesPerMachine = 512 << 10
	maxCacheBytes   = 16 << 20
	// A full cache is emptied once this many times its size in input has had to
	// go without it. So where states never recur, it costs next to nothing.
	patience = 2
)

// A cache holds the parts of its machines' DFAs that input has called for.
// Real input visits few of the states of a DFA too large to build.
type cache struct {
	// rows has, for each state, its transitions, then its index in states. A
	// transition is 0 if unknown, or its target's row << moodBits | mood.
	rows     []uint32
	states   []cachedState
	sets     []uint64
	byHash   []uint32 // 1 + an index in states, by open addressing
	machines map[*Bits]bool
	uncached int // bytes of input since the cache filled
}

type cachedState struct {
	owner     *Bits
	hash, row uint32
	set       span
}

const (
	moodBits = 2
	moodMask = 1<<moodBits - 1
)

// run is Bits.Run for as long as the cache has or can add the states needed.
func (k *cache) run(m *Bits, c *Cursor, settle int, w *Work) (status Status, done bool) {
	data, i := w.Data, c.At-w.Base
	row := k.intern(m, c.Memory)
	for row != 0 && i < len(data) {
		var next uint32
		row, next, i = k.walk(m, row, data, i)
		mood := mood(next & moodMask)
		if c.At = w.Base + i; next == 0 && i < len(data) {
			k.load(m, row, c)
			mood = m.step(c, data[i], w)
			from := row + uint32(m.classes[data[i]])
			if row = k.intern(m, c.Memory); row != 0 {
				k.rows[from] = row<<moodBits | uint32(mood)
			}
			i++
			c.At++
		} else if mood != resting || c.At >= settle || i == len(data) {
			k.load(m, row, c)
		}
		if status = m.attend(mood, c, settle, w); status != Awake {
			return status, true
		}
	}
	if k.uncached += len(data) - i; k.uncached > patience*k.limit() {
		k.empty()
	}
	return Awake, i == len(data)
}

// walk follows transitions up to one that is unknown, which it does not take, or
// that has a mood. It returns the row reached and the last transition seen.
func (k *cache) walk(m *Bits, row uint32, data []byte, i int) (_, next uint32, _ int) {
	for rows := k.rows; i < len(data); {
		if next = rows[row+uint32(m.classes[data[i]])]; next == 0 {
			break
		}
		row, i = next>>moodBits, i+1
		if mood(next&moodMask) != busy {
			break
		}
	}
	return row, next, i
}

func (k *cache) load(m *Bits, row uint32, c *Cursor) {
	set := k.states[k.rows[int(row)+m.width]].set
	c.Memory = append(c.Memory[:0], k.sets[set.from:set.to]...)
}

// intern returns the row of a set, or 0 if it is new and there is no room.
func (k *cache) intern(m *Bits, set []uint64) uint32 {
	if 2*len(k.states) >= len(k.byHash) {
		k.grow()
	}
	hash, mask := hashSet(set, len(m.places)), uint32(len(k.byHash)-1)
	slot := hash & mask
	for ; k.byHash[slot] != 0; slot = (slot + 1) & mask {
		if s := &k.states[k.byHash[slot]-1]; s.owner == m && slices.Equal(k.sets[s.set.from:s.set.to], set) {
			return s.row
		}
	}
	k.machines[m] = true
	if 4*len(k.rows)+8*len(k.sets)+len(k.states)*int(unsafe.Sizeof(cachedState{})) > k.limit() {
		return 0
	}
	row := uint32(len(k.rows))
	k.rows = slices.Grow(k.rows, m.width+1)[:len(k.rows)+m.width]
	clear(k.rows[row:])
	k.rows = append(k.rows, uint32(len(k.states)))
	k.states = append(k.states, cachedState{m, hash, row, span{uint32(len(k.sets)), uint32(len(k.sets) + len(set))}})
	k.sets, k.byHash[slot] = append(k.sets, set...), uint32(len(k.states))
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

func (k *cache) grow() {
	if k.machines == nil {
		k.machines, k.rows = map[*Bits]bool{}, []uint32{0}
	}
	k.byHash = make([]uint32, max(64, 2*len(k.byHash)))
	mask := uint32(len(k.byHash) - 1)
	for i, s := range k.states {
		slot := s.hash & mask
		for k.byHash[slot] != 0 {
			slot = (slot + 1) & mask
		}
		k.byHash[slot] = uint32(i + 1)
	}
}

func (k *cache) limit() int { return min(len(k.machines)*bytesPerMachine, maxCacheBytes) }

func (k *cache) empty() {
	k.rows, k.states, k.sets, k.uncached = k.rows[:1], k.states[:0], k.sets[:0], 0
	clear(k.byHash)
}
