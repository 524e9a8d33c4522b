package simd

import (
	"encoding/binary"
	"math/bits"
)

// GramLength is the length of the strings in Grams.
const GramLength = 4

// Grams is a Bloom filter on strings of four bytes, each with bit 5 cleared so
// that case does not matter. A string sets two bits of one word. The number of
// words must be a power of two, and at least two.
type Grams []uint32

// The assembly has these constants too.
const (
	gramMask   = 0xdfdfdfdf
	wordFactor = 0x9e3779b1
	bitFactor  = 0x85ebca6b
)

func (g Grams) shift() uint { return uint(33-bits.Len(uint(len(g)))) % 32 }

// Word returns the index of the word for a string, read as a little-endian number.
func (g Grams) Word(gram uint32) uint32 { return gram & gramMask * wordFactor >> g.shift() }

// Add puts a string in the filter.
func (g Grams) Add(gram uint32) {
	hash := gram & gramMask * bitFactor
	g[g.Word(gram)] |= 1<<(hash>>27) | 1<<(hash>>22%32)
}

func (g Grams) siftPortable(src []byte, marks []uint64) {
	shift := g.shift()
	for i := range marks {
		chunk := (*[Chunk + GramLength - 1]byte)(src[Padding+i*Chunk+1-GramLength:])
		var mark uint64
		for j := range Chunk {
			gram := binary.LittleEndian.Uint32(chunk[j:]) & gramMask
			word, hash := g[gram*wordFactor>>shift], gram*bitFactor
			mark = mark>>1 | uint64(word>>(hash>>27)&(word>>(hash>>22%32)))<<63
		}
		marks[i] = mark
	}
}
