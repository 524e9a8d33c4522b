//go:build !(amd64 || arm64) || purego

package simd

import "github.com/dpimatch/dpimatch/internal/base/prefetch"

// FastPairs reports whether Pairs.Sift runs on vectors.
const FastPairs = false

// Walk stores the state after each byte of the chunks that marks stands for,
// and marks those that accept. Both src and states must reach a whole Tile.
func (w *Walker) Walk(src []byte, states []uint16, marks []uint64) {
	w.walkPortable(src, states[:len(marks)*Chunk])
	w.markPortable(states, marks)
}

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
