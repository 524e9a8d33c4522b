package prefilter

import (
	"encoding/binary"
	"math/bits"

	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// cachedTable is the most entries of a DFA that is as quick to ask as its endings.
const cachedTable = 1 << 16

// endings is a Bloom filter on the last bytes of the dictionary's spellings. It
// drops most of a front filter's false marks with four independent loads from a
// small table, where the DFA takes eight from a large one, each after the last.
type endings struct {
	words []uint64
	shift uint // from a hash to the index of a bit
	// masks keep the last few of eight bytes, case aside, by rising length. A
	// spelling sets one bit, for the longest mask that it fills.
	masks [4]uint64
}

// newEndings takes texts of rising length, at least one.
func newEndings(texts []string) *endings {
	const bitsPerText = 64
	size := bits.Len(uint(max(len(texts), 16)*bitsPerText - 1))
	e := &endings{words: make([]uint64, 1<<size/64), shift: uint(64 - size)}
	shortest := len(texts[0])
	lengths := [...]int{shortest, max(shortest, 4), max(shortest, 5), max(shortest, 8)}
	for i, length := range lengths {
		e.masks[i] = 0xdfdfdfdfdfdfdfdf << (64 - 8*length)
	}
	longest := 0
	for _, text := range texts {
		for longest+1 < len(lengths) && lengths[longest+1] <= len(text) {
			longest++
		}
		var last [simd.Depth]byte
		copy(last[len(last)-len(text):], text)
		bit := e.bit(binary.LittleEndian.Uint64(last[:]), longest)
		e.words[bit/64] |= 1 << (bit % 64)
	}
	return e
}

// bit hashes the bytes under a mask. They are reversed, since a product carries
// low bits upwards only.
func (e *endings) bit(last uint64, mask int) uint64 {
	return bits.ReverseBytes64(last&e.masks[mask]) * 0x9e3779b97f4a7c15 >> (e.shift % 64)
}

// find returns a word whose lowest bit is that of the bytes under a mask.
func (e *endings) find(last uint64, mask int) uint64 {
	bit := e.bit(last, mask)
	return e.words[bit/64] >> (bit % 64)
}

// keep moves to the front the places at which a spelling may end, and returns them.
func (e *endings) keep(s *Scratch, places []uint16) []uint16 {
	var kept uint64
	for _, place := range places {
		last := binary.LittleEndian.Uint64(s.lastBytes(int(place % capacity))[:])
		places[kept] = place
		kept += (e.find(last, 0) | e.find(last, 1) | e.find(last, 2) | e.find(last, 3)) & 1
	}
	return places[:kept]
}
