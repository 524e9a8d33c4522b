package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func broadcast32(pattern uint64) reg.VecVirtual { return broadcast(pattern<<32 | pattern) }

// grams reads 32 bytes four times, a byte apart, as eight strings of four bytes.
// The answer for each goes to the byte of the result at which the string ends.
func grams() {
	const gramLength = 4
	function("gramsAVX2", "func(words *uint32, shift uint64, src *byte, marks []uint64, ahead uintptr)", "is Grams.Sift.")
	words, shift, src, ahead := param("words"), build.YMM(), param("src"), param("ahead")
	build.VMOVQ(param("shift"), shift.AsX())
	build.VPBROADCASTD(shift.AsX(), shift)
	marks, count := sliceParam("marks")
	build.ADDQ(count, count)
	mask, wordFactor, bitFactor, fiveBits := broadcast32(0xdfdfdfdf), broadcast32(0x9e3779b1), broadcast32(0x85ebca6b), broadcast32(31)
	indexes := build.AllocLocal(32 * gramLength)
	strings := func(offset, phase int) reg.VecVirtual {
		v := build.YMM()
		build.VPAND(at(src, offset+phase+1-gramLength), mask, v)
		return v
	}
	// Indexes are stored a round before they are needed, which hides the delay.
	storeIndexes := func(offset, phase int) {
		v := strings(offset, phase)
		build.VPMULLD(wordFactor, v, v)
		build.VPSRLVD(shift, v, v)
		build.VMOVDQU(v, indexes.Offset(32*phase))
	}
	for phase := range gramLength {
		storeIndexes(0, phase)
	}

	build.Label("loop")
	prefetch(ahead, chunk/2)
	passed := build.YMM()
	build.VPXOR(passed, passed, passed)
	for phase := range gramLength {
		word, first, second := gather(words, indexes.Offset(32*phase)), build.YMM(), strings(0, phase)
		storeIndexes(chunk/2, phase)
		build.VPMULLD(bitFactor, second, second)
		build.VPSRLD(operand.U8(27), second, first)
		build.VPSRLD(operand.U8(22), second, second)
		build.VPAND(fiveBits, second, second)
		build.VPSRLVD(first, word, first)
		build.VPSRLVD(second, word, second)
		build.VPAND(second, first, first)
		build.VPSLLD(operand.U8(31), first, first)
		build.VPSRLD(operand.U8(8), passed, passed)
		build.VPOR(first, passed, passed)
	}
	bits := build.GP32()
	build.VPMOVMSKB(passed, bits)
	build.MOVL(bits, at(marks, 0))
	build.ADDQ(operand.U8(chunk/2), src)
	build.ADDQ(operand.U8(4), marks)
	repeat(count)
	build.VZEROUPPER()
	build.RET()
}

// gather loads eight words one by one: VPGATHERDD is microcoded, and slower.
func gather(words reg.Register, indexes operand.Mem) reg.VecVirtual {
	all := build.YMM()
	for lane := range 8 {
		index, word := build.GP64(), all
		build.MOVL(indexes.Offset(4*lane), index.As32())
		if lane > 0 {
			word = build.YMM()
		}
		build.VPBROADCASTD(at(words, 0).Idx(index, 4), word)
		if lane > 0 {
			build.VPBLENDD(operand.U8(uint8(1)<<lane), word, all, all)
		}
	}
	return all
}
