//go:build !purego

package simd

import (
	"golang.org/x/sys/cpu"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
)

// FastSift reports whether Translate and Bank.Sift run on vectors. Where they do
// not, Classes and Pairs take their place.
var FastSift = cpu.X86.HasAVX512VBMI && cpu.X86.HasAVX512BW && cpu.X86.HasBMI2

// FastPairs reports whether Pairs.Sift runs on vectors.
var FastPairs = cpu.X86.HasAVX2

// Walk stores the state after each byte of the chunks that marks stands for,
// and marks those that accept. Both src and states must reach a whole Tile.
func (w *Walker) Walk(src []byte, states []uint16, marks []uint64) {
	w.walkTiles(src, states, len(marks)*Chunk)
	if cpu.X86.HasAVX2 && len(marks) > 0 {
		markAVX2(&states[0], w.Accepting, marks)
	} else {
		w.markPortable(states, marks)
	}
}

// Translate fills dst, which is Padding bytes and whole chunks, with the symbols
// of src. It leaves the Padding alone.
func (t *Translation) Translate(src, dst []byte) {
	if FastSift && len(dst) > Padding {
		translateVBMI(&t.Current, &t.Previous, &src[:len(dst)][Padding], &dst[Padding], len(dst)/Chunk-1)
	} else {
		t.translatePortable(src, dst)
	}
}

// Sift stores, for each symbol of the chunks that marks stands for, the buckets
// whose sequence ends there, and adds a mark where there are any.
func (b *Bank) Sift(symbols, buckets []byte, marks []uint64, ahead prefetch.Address) {
	if n := len(marks) * Chunk; FastSift && n > 0 {
		siftVBMI(&b.Allowed, &symbols[:Padding+n][Padding], &buckets[:n][0], marks, uintptr(ahead))
	} else {
		b.siftPortable(symbols, buckets, marks)
	}
}

// Sift marks just the bytes that may end one of the strings. After the
// chunks that marks stands for, src must have one more.
func (g Grams) Sift(src []byte, marks []uint64, ahead prefetch.Address) {
	if cpu.X86.HasAVX2 && len(marks) > 0 {
		gramsAVX2(&g[0], uint64(g.shift()), &src[:Padding+(len(marks)+1)*Chunk][Padding], marks, uintptr(ahead))
	} else {
		g.siftPortable(src, marks)
	}
}

// Sift is Bank.Sift on the bytes of src, which need no translation.
func (c *Classes) Sift(src, buckets []byte, marks []uint64, ahead prefetch.Address) {
	if n := len(marks) * Chunk; cpu.X86.HasAVX2 && n > 0 {
		classesAVX2((*[256]uint64)(c), c.carry(src), &src[:Padding+n][Padding], &buckets[:n][0], marks, uintptr(ahead))
	} else {
		c.siftPortable(src, buckets, marks)
	}
}

// Sift marks just the bytes that may end one of the strings. It may overwrite
// an element of work for each.
func (p *Pairs) Sift(src []byte, work []uint16, marks []uint64, ahead prefetch.Address) {
	switch n := len(marks) * Chunk; {
	case !cpu.X86.HasAVX2 || n == 0:
		p.siftPortable(src, marks)
	case p.stride == 1:
		pairs1AVX2(&p.words, p.carry(src), &src[:Padding+n][Padding], &work[:n][0], marks, uintptr(ahead))
	default:
		pairs2AVX2(&p.words, p.carry(src), &src[:Padding+n][Padding], &work[:n][0], marks, uintptr(ahead))
	}
}

// Last returns the index of the last byte of data that is in the set, or -1.
func (m *ShuftiMask) Last(data []byte) int {
	if len(data) >= 32 && cpu.X86.HasAVX2 {
		return lastAVX2((*[32]byte)(m), data)
	}
	return m.lastPortable(data)
}

// Skip returns the first index in data at which a bucket's sequence is, or
// from which too few bytes are left to tell.
func (e *Exits) Skip(data []byte) int {
	if len(data) >= 32+ExitLength-1 && cpu.X86.HasAVX2 {
		return skipAVX2((*[ExitLength][32]byte)(e), data)
	}
	return e.skipPortable(data)
}

// Copy is like copy, for a dst that has room for src and a Chunk more, which it
// may overwrite.
func Copy(dst, src []byte) int {
	if !FastSift {
		return copy(dst, src)
	}
	copyAVX512(&dst[:len(src)+Chunk][0], src)
	return len(src)
}

// NonZero returns a bit for each of the first n words that is not zero.
func NonZero(marks *[64]uint64, n int) uint64 {
	if FastSift && n > 4 {
		return nonZeroAVX512(marks) << (64 - n) >> (64 - n)
	}
	return nonZeroPortable(marks[:n])
}
