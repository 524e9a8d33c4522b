//go:build !amd64 || purego

package simd

import "github.com/dpimatch/dpimatch/internal/base/prefetch"

// FastSift reports whether Translate and Bank.Sift run on vectors. Where they do
// not, Classes and Pairs take their place.
const FastSift = false

// FastPairs reports whether Pairs.Sift runs on vectors.
const FastPairs = false

// Walk stores the state after each byte of the chunks that marks stands for,
// and marks those that accept. Both src and states must reach a whole Tile.
func (w *Walker) Walk(src []byte, states []uint16, marks []uint64) {
	w.walkPortable(src, states[:len(marks)*Chunk])
	w.markPortable(states, marks)
}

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

// Sift is Bank.Sift on the bytes of src, which need no translation.
func (c *Classes) Sift(src, buckets []byte, marks []uint64, _ prefetch.Address) {
	c.siftPortable(src, buckets, marks)
}

// Sift marks just the bytes that may end one of the strings. It may overwrite
// an element of work for each.
func (p *Pairs) Sift(src []byte, _ []uint16, marks []uint64, _ prefetch.Address) {
	p.siftPortable(src, marks)
}

// Last returns the index of the last byte of data that is in the set, or -1.
func (m *ShuftiMask) Last(data []byte) int { return m.lastPortable(data) }

// Skip returns the first index in data at which a bucket's sequence is, or
// from which too few bytes are left to tell.
func (e *Exits) Skip(data []byte) int { return e.skipPortable(data) }

// Copy is like copy, for a dst that has room for src and a Chunk more, which it
// may overwrite.
func Copy(dst, src []byte) int { return copy(dst, src) }

// NonZero returns a bit for each of the first n words that is not zero.
func NonZero(marks *[64]uint64, n int) uint64 {
	return nonZeroPortable(marks[:n])
}
