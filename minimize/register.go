package minimize

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/zeebo/xxh3"
)

// A register numbers distinct signatures from zero, in order of arrival.
//
// It is an open-addressed table over one array of words: a general map would
// need a string allocated for every key.
type register struct {
	slots []slot
	used  int // slots
	words []int32
	start []int // signature i is words[start[i]:start[i+1]]
}

type slot struct {
	hash uint32
	next int32 // the signature's number plus one; zero if the slot is free
}

func newRegister() *register {
	return &register{slots: make([]slot, tableSize(0)), start: make([]int, 1, 8)}
}

// tableSize returns a power of two that leaves a table of n at most half full.
func tableSize(n int) int {
	size := 8
	for size < 2*n {
		size *= 2
	}
	return size
}

func (r *register) len() int { return len(r.start) - 1 }

func (r *register) signature(number int32) []int32 {
	return r.words[r.start[number]:r.start[number+1]]
}

// number returns the number of a signature, which it copies if it is new.
func (r *register) number(signature []int32) (number int32, isNew bool) {
	key := asString(signature)
	hash := uint32(xxh3.HashString(key))
	mask := uint32(len(r.slots) - 1)
	i := hash & mask
	for ; r.slots[i].next != 0; i = (i + 1) & mask {
		if s := r.slots[i]; s.hash == hash && asString(r.signature(s.next-1)) == key {
			return s.next - 1, false
		}
	}
	number = r.store(signature)
	r.slots[i] = slot{hash, number + 1}
	if r.used++; 2*r.used > len(r.slots) {
		r.grow()
	}
	return number, true
}

// store numbers a signature without entering it in the table.
func (r *register) store(signature []int32) int32 {
	r.words = append(doubled(r.words, len(signature)), signature...)
	r.start = append(doubled(r.start, 1), len(r.words))
	return int32(r.len() - 1)
}

func (r *register) grow() {
	old := r.slots
	r.slots = make([]slot, 2*len(old))
	mask := uint32(len(r.slots) - 1)
	for _, s := range old {
		if s.next != 0 {
			i := s.hash & mask
			for r.slots[i].next != 0 {
				i = (i + 1) & mask
			}
			r.slots[i] = s
		}
	}
}

// A classRegister is a register of [graph.signature] values, whose numbers are
// the classes that the signatures mention.
//
// A hash table costs a cache miss for every state. But most classes are the
// newest target of just one other, made soon after. So each class has a slot of
// its own for the first such signature, and only later ones are hashed. On large
// tries that takes a third off Bubenzer's time.
type classRegister struct {
	register
	firstAbove []int32 // by class: that signature's number plus one
}

// newClassRegister is for at most the given numbers of states and arcs.
func newClassRegister(n, m int) *classRegister {
	r := &classRegister{*newRegister(), make([]int32, n)}
	// Room for half of the states saves most of the growing.
	r.words, r.start = make([]int32, 0, n/2+m), make([]int, 1, n/2+1)
	return r
}

func (r *classRegister) class(signature []int32) int32 {
	newest := int32(0)
	for i := 2; i < len(signature); i += 2 {
		newest = max(newest, signature[i])
	}
	first := &r.firstAbove[newest]
	if *first == 0 {
		*first = r.store(signature) + 1
	} else if !slices.Equal(r.signature(*first-1), signature) {
		class, _ := r.number(signature)
		return class
	}
	return *first - 1
}

// doubled makes room for n more elements. Append alone grows a large slice by
// a quarter, and so copies it five times over.
func doubled[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, 2*(len(s)+n)+32), s...)
}

// asString views words as bytes, to hash and compare them many at a time.
func asString(words []int32) string {
	return unsafe.String((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 4*len(words))
}

// mix spreads the bits of x over a word.
func mix(x uint64) uint64 {
	high, low := bits.Mul64(x^0x2d358dccaa6c78a5, x*0x9e3779b97f4a7c15^0x8bb84b93962eacc9)
	return high ^ low
}
