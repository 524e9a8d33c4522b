package prefilter

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

const (
	// With more spellings than maxWalked, the DFA outgrows the caches, and text
	// costs it a miss for each byte.
	maxWalked = 1500
	// maxPadded bounds the spellings of three bytes in an index, where each is
	// listed under every byte that can precede it.
	maxPadded = 500
	// maxIndexWords keeps the Bloom filter within the second-level cache.
	maxIndexWords = 1 << 17
)

// An index finds many spellings by their last four bytes: a Bloom filter marks
// the places, and each word of it has a list of candidates.
type index struct {
	grams simd.Grams
	// lists has an entry for each word of grams, and one more to end the last list:
	//
	//	63                         32 31          0
	//	| index of first candidate   | signatures |
	//
	// Each candidate of the list sets one bit of the signatures: a hash of its
	// spelling's last six bytes if it has so many, else of its last four.
	lists      []uint64
	candidates []candidate
}

// newIndex returns the spellings that it leaves to the DFA, which may be all.
func newIndex(spellings []spelling) (x index, rest []spelling) {
	if len(spellings) <= maxWalked {
		return x, spellings
	}
	type entry struct {
		gram uint32
		*spelling
	}
	entries, padded := make([]entry, 0, len(spellings)), 0
	for i, s := range spellings {
		add := func(tail string) {
			entries = append(entries, entry{binary.LittleEndian.Uint32([]byte(tail)), &spellings[i]})
		}
		switch n := len(s.text); {
		case n >= simd.GramLength:
			add(s.text[n-simd.GramLength:])
		case n == simd.GramLength-1 && padded < maxPadded:
			padded++
			for first := range 256 {
				if first&('a'-'A') == 0 { // grams ignore this bit
					add(string([]byte{byte(first)}) + s.text)
				}
			}
		default:
			rest = append(rest, s)
		}
	}
	if len(entries) == 0 {
		return x, rest
	}

	x.grams = make(simd.Grams, min(1<<bits.Len(uint(len(entries)*3/4+1)), maxIndexWords))
	x.lists, x.candidates = make([]uint64, len(x.grams)+1), make([]candidate, len(entries))
	// A counting sort: count each list, sum the counts to ends, and fill backwards.
	for _, e := range entries {
		x.grams.Add(e.gram)
		x.lists[x.grams.Word(e.gram)] += oneCandidate
	}
	for w := range x.grams {
		x.lists[w+1] += x.lists[w]
	}
	for _, e := range slices.Backward(entries) {
		list := &x.lists[x.grams.Word(e.gram)]
		*list = (*list - oneCandidate) | uint64(signatureOf(e.gram, e.text))
		x.candidates[*list/oneCandidate] = e.candidate
	}
	return x, rest
}

const (
	oneCandidate  = 1 << 32
	longSignature = 6
)

// signature hashes the last length of eight bytes, case aside, to one bit.
func signature(last uint64, length int) uint32 {
	return 1 << (last & 0xdfdfdfdfdfdfdfdf >> (64 - 8*length) * 0x9e3779b97f4a7c15 >> 59)
}

func signatureOf(gram uint32, text string) uint32 {
	if len(text) < longSignature {
		return signature(uint64(gram)<<32, simd.GramLength)
	}
	var last [8]byte
	copy(last[len(last)-longSignature:], text[len(text)-longSignature:])
	return signature(binary.LittleEndian.Uint64(last[:]), longSignature)
}

// mark marks the places in a scratch where a spelling may end. Ordinary text has
// many of the four-byte strings of any large set, so the Bloom filter marks too
// much. A loop without branches then drops each mark whose signature is missing.
func (x *index) mark(s *Scratch) (markedChunks uint64) {
	marks := &s.indexMarks
	x.grams.Sift(s.text[:], marks[:s.chunks()], s.ahead)
	for rest := s.trim(marks); rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest) % 64
		mark := marks[i]
		if mark == math.MaxUint64 {
			continue // a run, which Hits passes over
		}
		kept := mark
		for ; mark != 0; mark &= mark - 1 {
			bit := bits.TrailingZeros64(mark)
			last := binary.LittleEndian.Uint64(s.lastBytes(i*simd.Chunk + bit)[:])
			found := uint32(x.lists[x.grams.Word(uint32(last>>32))]) & (signature(last, simd.GramLength) | signature(last, longSignature))
			kept ^= (uint64(found) - 1) >> 63 << (bit % 64) // clears the mark if found is 0
		}
		marks[i] = kept
	}
	return s.trim(marks)
}

// at returns the candidates for a place, given the eight bytes up to it.
func (x *index) at(last uint64) []candidate {
	w := x.grams.Word(uint32(last >> 32))
	return x.candidates[x.lists[w]/oneCandidate : x.lists[w+1]/oneCandidate]
}

func (x *index) code(c *codec.Codec) {
	codec.Slice(c, (*[]uint32)(&x.grams))
	codec.Slice(c, &x.lists)
	if n := len(x.grams); n > 0 {
		inOrder := slices.IsSortedFunc(x.lists, func(a, b uint64) int { return cmp.Compare(a/oneCandidate, b/oneCandidate) })
		c.Require(n > 1 && n&(n-1) == 0 && len(x.lists) == n+1 && inOrder && x.lists[n]/oneCandidate == uint64(len(x.candidates)),
			"the prefilter's index points outside itself")
	}
}
