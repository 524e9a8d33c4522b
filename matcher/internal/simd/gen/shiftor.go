package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A shiftOr takes 32 places a round, as four groups of eight. A vector holds the
// words of the same place in each group, so one shift serves all four.
type shiftOr struct {
	words reg.Register
	// carry's first word is what the last round refuses of this one.
	carry, ones reg.VecVirtual
}

func newShiftOr() shiftOr {
	s := shiftOr{param("words"), build.YMM(), broadcast(1<<64 - 1)}
	build.VMOVQ(param("carry"), s.carry.AsX())
	return s
}

// round returns the buckets that are refused at each place. index loads the index
// of a place's word.
func (s shiftOr) round(stride int, index func(place int, to reg.Register)) reg.VecVirtual {
	var own, spilled reg.VecVirtual // what a group refuses of itself, and of the next
	for phase := stride - 1; phase < depth; phase += stride {
		words := s.gather(phase, index)
		if phase > 0 {
			over := build.YMM()
			build.VPSRLQ(operand.U8(uint8(64-8*phase)), words, over)
			build.VPSLLQ(operand.U8(uint8(8*phase)), words, words)
			spilled = or(spilled, over)
		}
		own = or(own, words)
	}
	carried := build.YMM()
	build.VPERMQ(operand.U8(0b10_01_00_11), spilled, spilled)
	build.VPBLENDD(operand.U8(0b11), s.carry, spilled, carried)
	build.VMOVDQA(spilled, s.carry)
	return or(own, carried)
}

func (s shiftOr) gather(phase int, index func(place int, to reg.Register)) reg.VecVirtual {
	all := build.YMM()
	for group := range 4 {
		i, word := build.GP64(), all
		index(depth*group+phase, i.As32())
		if group > 0 {
			word = build.YMM()
		}
		build.VPBROADCASTQ(at(s.words, 0).Idx(i, 8), word)
		if group > 0 {
			build.VPBLENDD(operand.U8(uint8(0b11)<<(2*group)), word, all, all)
		}
	}
	return all
}

// or adds v to sum, which may be nil.
func or(sum, v reg.VecVirtual) reg.VecVirtual {
	if sum != nil {
		build.VPOR(sum, v, v)
	}
	return v
}

// passed returns a bit for each place at which some bucket is not refused.
func (s shiftOr) passed(refused reg.VecVirtual) reg.Register {
	none, bits := build.YMM(), build.GP32()
	build.VPCMPEQB(s.ones, refused, none)
	build.VPMOVMSKB(none, bits)
	build.NOTL(bits)
	return bits
}

func classes() {
	function("classesAVX2", "func(words *[256]uint64, carry uint64, src *byte, buckets *byte, marks []uint64, ahead uintptr)", "is Classes.Sift.")
	s, src, buckets, ahead := newShiftOr(), param("src"), param("buckets"), param("ahead")
	marks, count := sliceParam("marks")
	build.ADDQ(count, count)

	build.Label("loop")
	prefetch(ahead, chunk/2)
	refused := s.round(1, func(place int, to reg.Register) { build.MOVBLZX(at(src, place), to) })
	build.ORL(s.passed(refused), at(marks, 0))
	build.VPXOR(s.ones, refused, refused)
	build.VMOVDQU(refused, at(buckets, 0))
	build.ADDQ(operand.U8(chunk/2), src)
	build.ADDQ(operand.U8(chunk/2), buckets)
	build.ADDQ(operand.U8(4), marks)
	repeat(count)
	build.VZEROUPPER()
	build.RET()
}

// pairs first stores the indexes of all pairs, since loading each one soon after its
// store takes twice as long. Of 32 places, the odd ones fill one vector, and the
// even ones, if they are wanted, a second.
func pairs(stride int) {
	function(fmt.Sprintf("pairs%dAVX2", stride), "func(words *[1024]uint64, carry uint64, src *byte, work *uint16, marks []uint64, ahead uintptr)",
		fmt.Sprintf("is Pairs.Sift with a stride of %d.", stride))
	vectors := 2 / stride
	src, indexes := param("src"), param("work")
	_, count := sliceParam("marks")
	build.ADDQ(count, count)
	caseless, tenBits := broadcast32(0xdfdfdfdf), broadcast32(0x03ff03ff)

	build.Label("hash")
	for v := range vectors {
		first, second := build.YMM(), build.YMM()
		build.VPAND(at(src, -v), caseless, first)
		build.VPSRLW(operand.U8(8), first, second)
		build.VPSLLW(operand.U8(5), first, first)
		build.VPXOR(second, first, first)
		build.VPAND(tenBits, first, first)
		build.VMOVDQU(first, at(indexes, 32*v))
	}
	build.ADDQ(operand.U8(chunk/2), src)
	build.ADDQ(operand.U8(uint8(32*vectors)), indexes)
	build.DECQ(count)
	build.JNZ(operand.LabelRef("hash"))

	s, indexes, ahead := newShiftOr(), param("work"), param("ahead")
	marks, count := sliceParam("marks")
	build.ADDQ(count, count)

	build.Label("loop")
	prefetch(ahead, chunk/2)
	refused := s.round(stride, func(place int, to reg.Register) { build.MOVWLZX(at(indexes, (1-place%2)*32+place/2*2), to) })
	build.MOVL(s.passed(refused), at(marks, 0))
	build.ADDQ(operand.U8(uint8(32*vectors)), indexes)
	build.ADDQ(operand.U8(4), marks)
	repeat(count)
	build.VZEROUPPER()
	build.RET()
}
