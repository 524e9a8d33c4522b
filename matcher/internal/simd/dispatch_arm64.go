//go:build !purego

package simd

import "github.com/dpimatch/dpimatch/internal/base/prefetch"

// Every arm64 processor has NEON, so there is nothing to ask of it.

// FastPairs reports whether Pairs.Sift runs on vectors.
const FastPairs = true

// Walk stores the state after each byte of the chunks that marks stands for,
// and marks those that accept. Both src and states must reach a whole Tile.
func (w *Walker) Walk(src []byte, states []uint16, marks []uint64) {
	w.walkTiles(src, states, len(marks)*Chunk)
	if len(marks) > 0 {
		markNEON(&states[0], w.Accepting, marks)
	}
}

// Sift is Bank.Sift on the bytes of src, which need no translation.
func (c *Classes) Sift(src, buckets []byte, marks []uint64, _ prefetch.Address) {
	if n := len(marks) * Chunk; n > 0 {
		classesNEON((*[256]uint64)(c), c.carry(src), &src[:Padding+n][Padding], &buckets[:n][0], marks)
	}
}

// Sift marks just the bytes that may end one of the strings. It may overwrite
// an element of work for each.
func (p *Pairs) Sift(src []byte, _ []uint16, marks []uint64, _ prefetch.Address) {
	if n := len(marks) * Chunk; n > 0 {
		pairsNEON(&p.words, p.carry(src), &src[:Padding+n][Padding], p.stride, marks)
	}
}

// Last returns the index of the last byte of data that is in the set, or -1.
func (m *ShuftiMask) Last(data []byte) int {
	if len(data) >= 16 {
		return lastNEON((*[32]byte)(m), data)
	}
	return m.lastPortable(data)
}

// Skip returns the first index in data at which a bucket's sequence is, or
// from which too few bytes are left to tell.
func (e *Exits) Skip(data []byte) int {
	if len(data) >= 16+ExitLength-1 {
		return skipNEON((*[ExitLength][32]byte)(e), data)
	}
	return e.skipPortable(data)
}
