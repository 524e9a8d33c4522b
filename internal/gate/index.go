package gate

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/dpimatch/dpimatch/internal/kernel"
	"github.com/dpimatch/dpimatch/internal/wire"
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
// the places, and each word of it has a list of leads.
type index struct {
	grams  kernel.Grams
	bounds []uint32 // word w has leads[bounds[w]:bounds[w+1]]
	leads  []lead
}

// newIndex returns the spellings that it leaves to the DFA, which may be all.
func newIndex(spellings []spelling) (x index, rest []spelling) {
	if len(spellings) <= maxWalked {
		return x, spellings
	}
	type entry struct {
		gram uint32
		lead *lead
	}
	entries, padded := make([]entry, 0, len(spellings)), 0
	for i, s := range spellings {
		add := func(tail string) {
			entries = append(entries, entry{binary.LittleEndian.Uint32([]byte(tail)), &spellings[i].lead})
		}
		switch n := len(s.text); {
		case n >= kernel.GramLength:
			add(s.text[n-kernel.GramLength:])
		case n == kernel.GramLength-1 && padded < maxPadded:
			padded++
			for first := range 256 {
				if first&('a'-'A') == 0 {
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

	x.grams = make(kernel.Grams, min(1<<bits.Len(uint(len(entries))), maxIndexWords))
	x.bounds, x.leads = make([]uint32, len(x.grams)+1), make([]lead, len(entries))
	for _, e := range entries {
		x.grams.Add(e.gram)
		x.bounds[x.grams.Word(e.gram)]++
	}
	for w := range x.grams {
		x.bounds[w+1] += x.bounds[w]
	}
	for _, e := range slices.Backward(entries) {
		bound := &x.bounds[x.grams.Word(e.gram)]
		*bound--
		x.leads[*bound] = *e.lead
	}
	return x, rest
}

// at returns the leads for a place, given the eight bytes up to it.
func (x *index) at(last uint64) []lead {
	w := x.grams.Word(uint32(last >> 32))
	return x.leads[x.bounds[w]:x.bounds[w+1]]
}

func (x *index) code(c *wire.Codec) {
	wire.Slice(c, (*[]uint32)(&x.grams))
	wire.Slice(c, &x.bounds)
	if n := len(x.grams); n > 0 {
		c.Require(n > 1 && n&(n-1) == 0 && len(x.bounds) == n+1 && slices.IsSorted(x.bounds) && int(x.bounds[n]) == len(x.leads),
			"the gate's index points outside itself")
	}
}
