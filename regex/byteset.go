package regex

import (
	"iter"
	"math/bits"
)

// A ByteSet is a set of byte values. The zero value is empty.
type ByteSet [4]uint64

// SetOf returns the set of the given bytes.
func SetOf(members ...byte) ByteSet {
	var s ByteSet
	for _, b := range members {
		s.Add(b)
	}
	return s
}

// Add puts b in the set.
func (s *ByteSet) Add(b byte) { s[b>>6] |= 1 << (b & 63) }

// Has reports whether b is in the set.
func (s *ByteSet) Has(b byte) bool { return s[b>>6]>>(b&63)&1 != 0 }

// Len returns the number of bytes in the set.
func (s ByteSet) Len() int {
	return bits.OnesCount64(s[0]) + bits.OnesCount64(s[1]) + bits.OnesCount64(s[2]) + bits.OnesCount64(s[3])
}

// Union returns the bytes that are in s or in t.
func (s ByteSet) Union(t ByteSet) ByteSet {
	return ByteSet{s[0] | t[0], s[1] | t[1], s[2] | t[2], s[3] | t[3]}
}

// Intersect returns the bytes that are in both s and t.
func (s ByteSet) Intersect(t ByteSet) ByteSet {
	return ByteSet{s[0] & t[0], s[1] & t[1], s[2] & t[2], s[3] & t[3]}
}

// Complement returns the bytes that are not in s.
func (s ByteSet) Complement() ByteSet { return ByteSet{^s[0], ^s[1], ^s[2], ^s[3]} }

// All yields the bytes of the set in ascending order.
func (s ByteSet) All() iter.Seq[byte] {
	return func(yield func(byte) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(byte(i<<6 | bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Word returns the bytes of \w, which also define \b.
func Word() ByteSet { return ByteSet{0x03ff_0000_0000_0000, 0x07ff_fffe_87ff_fffe} }
