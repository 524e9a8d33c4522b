package backtrack

import (
	"math/bits"
	"slices"
)

// A verdict is what is known of going on from an instruction at an offset.
type verdict uint8

const (
	unknown verdict = iota
	fails
	succeeds   // only within a test
	failsSoFar // in a body, having touched the end of a partial subject; get returns it as fails
)

// outcome returns the way on that a known verdict gives.
func (v verdict) outcome(pos int) (address, int) {
	if v == succeeds {
		return returnAddress, pos
	}
	return 0, failed
}

const (
	verdictsPerWord = 32
	maxMemoWords    = 1 << 23 // 64 MB; offsets further ahead are not remembered
	cacheBits       = 14      // 1 MB
	maxKeySlots     = 6       // the texts of three groups
)

// A memo holds the verdicts of one search. To forget one costs only time.
type memo struct {
	// The table serves instructions whose future depends on no capture. It has
	// a word for each row in turn, for each 32 offsets from origin.
	table        []uint64
	rows, origin int

	// The cache serves the others, and holds failures alone.
	cache []cacheEntry
	epoch uint32

	// touched says that the body being searched has met the end of a partial subject.
	touched bool

	stretches []Span // for each run, bytes known to be in its set
}

type cacheEntry struct {
	cacheKey
	touched bool
}

type cacheKey struct {
	epoch uint32
	row   int32
	pos   int
	slots [maxKeySlots]int
}

func (t *memo) reset(p *Program, origin int) {
	t.table, t.rows, t.origin = t.table[:0], p.rows, origin
	t.stretches = append(t.stretches[:0], make([]Span, p.runs)...)
	if t.epoch++; t.epoch == 0 {
		clear(t.cache)
		t.epoch++
	}
}

// forgetBefore drops the offsets before pos, once they fill half the table.
func (t *memo) forgetBefore(pos int) {
	columns := (pos - t.origin) / verdictsPerWord
	if words := columns * t.rows; words > 0 && words >= len(t.table)/2 {
		t.table = slices.Delete(t.table, 0, min(words, len(t.table)))
		t.origin += columns * verdictsPerWord
	}
}

func (t *memo) locate(row int32, pos int) (word, shift uint) {
	offset := uint(pos - t.origin)
	return offset/verdictsPerWord*uint(t.rows) + uint(row), offset % verdictsPerWord * 2
}

func (t *memo) get(row int32, pos int) verdict {
	word, shift := t.locate(row, pos)
	if pos < t.origin || word >= uint(len(t.table)) {
		return unknown
	}
	v := verdict(t.table[word] >> shift & 3)
	if v == failsSoFar {
		v, t.touched = fails, true
	}
	return v
}

// set notes v for the offsets from low to high.
func (t *memo) set(row int32, low, high int, v verdict) {
	const everyVerdict = 0x5555_5555_5555_5555
	if t.touched && v == fails {
		v = failsSoFar
	}
	for pos := max(low, t.origin); pos <= high; {
		word, shift := t.locate(row, pos)
		if word >= maxMemoWords {
			return
		}
		if missing := int(word) + 1 - len(t.table); missing > 0 {
			t.table = append(t.table, make([]uint64, missing)...)
		}
		count := min(high+1-pos, verdictsPerWord-int(shift/2))
		t.table[word] |= uint64(v) * everyVerdict >> (64 - 2*count) << shift
		pos += count
	}
}

// emptyRounds counts the loops around in whose current round began at pos. Such
// a loop ends unless a byte is consumed first, so the count is part of the state.
func (m *Machine) emptyRounds(in *inst, pos int) int32 {
	count := int32(0)
	for count < in.loops && m.slots[in.firstLoop+in.loops-1-count] == pos {
		count++
	}
	return count
}

func (m *Machine) recall(in *inst, pos int) verdict {
	row := in.row + m.emptyRounds(in, pos)
	if in.live == 0 {
		return m.memo.get(row, pos)
	}
	if key, entry := m.cached(in.live, row, pos); entry != nil && entry.cacheKey == key {
		m.memo.touched = m.memo.touched || entry.touched
		return fails
	}
	return unknown
}

func (m *Machine) remember(in *inst, pos int, v verdict) {
	row := in.row + m.emptyRounds(in, pos)
	if in.live == 0 {
		m.memo.set(row, pos, pos, v)
	} else if key, entry := m.cached(in.live, row, pos); entry != nil && v == fails {
		*entry = cacheEntry{key, m.memo.touched}
	}
}

// cached returns the present state as a key, and its place in the cache: nil
// if it depends on too many slots.
func (m *Machine) cached(live slotSet, row int32, pos int) (cacheKey, *cacheEntry) {
	const golden = 0x9e37_79b9_7f4a_7c15
	key := cacheKey{epoch: m.memo.epoch, row: row, pos: pos}
	if live&otherSlots != 0 || bits.OnesCount64(uint64(live)) > maxKeySlots {
		return key, nil
	}
	hash := (uint64(pos)<<20 + uint64(row)) * golden
	for i := 0; live != 0; i, live = i+1, live&(live-1) {
		key.slots[i] = m.slots[bits.TrailingZeros64(uint64(live))]
		hash = (bits.RotateLeft64(hash, 31) + uint64(key.slots[i])) * golden
	}
	if m.memo.cache == nil {
		m.memo.cache = make([]cacheEntry, 1<<cacheBits)
	}
	return key, &m.memo.cache[hash>>(64-cacheBits)]
}
