//go:build !amd64 || purego

package simd

import "github.com/dpimatch/dpimatch/internal/base/prefetch"

// These kernels have assembly on amd64 alone.

// FastSift reports whether Translate and Bank.Sift run on vectors. Where they do
// not, Classes and Pairs take their place.
const FastSift = false

// Translate fills dst, which is Padding bytes and whole chunks, with the symbols
// of src. It leaves the Padding alone.
func (t *Translation) Translate(src, dst []byte) { t.translatePortable(src, dst) }

// Sift stores, for each symbol of the chunks that marks stands for, the buckets
// whose sequence ends there, and adds a mark where there are any.
func (b *Bank) Sift(symbols, buckets []byte, marks []uint64, _ prefetch.Address) {
	b.siftPortable(symbols, buckets, marks)
}

// Sift marks just the bytes that may end one of the strings. After the
// chunks that marks stands for, src must have one more.
func (g Grams) Sift(src []byte, marks []uint64, _ prefetch.Address) { g.siftPortable(src, marks) }

// Copy is like copy, for a dst that has room for src and a Chunk more, which it
// may overwrite.
func Copy(dst, src []byte) int { return copy(dst, src) }

// NonZero returns a bit for each of the first n words that is not zero.
func NonZero(marks *[64]uint64, n int) uint64 {
	return nonZeroPortable(marks[:n])
}
