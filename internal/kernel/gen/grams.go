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
	function("gramsAVX2", "func(words *uint32, shift uint64, src *byte, marks []uint64)", "is Grams.Sift.")
	words, shift, src := param("words"), build.YMM(), param("src")
	build.VMOVQ(param("shift"), shift.AsX())
	build.VPBROADCASTD(shift.AsX(), shift)
	marks, count := sliceParam("marks")
	build.ADDQ(count, count)
	mask, wordFactor, bitFactor, fiveBits := broadcast32(0xdfdfdfdf), broadcast32(0x9e3779b1), broadcast32(0x85ebca6b), broadcast32(31)

	build.Label("loop")
	passed := build.YMM()
	build.VPXOR(passed, passed, passed)
	for phase := range gramLength {
		index, first, second, word, all := build.YMM(), build.YMM(), build.YMM(), build.YMM(), build.YMM()
		build.VPAND(at(src, phase+1-gramLength), mask, index)
		build.VPMULLD(bitFactor, index, second)
		build.VPMULLD(wordFactor, index, index)
		build.VPSRLVD(shift, index, index)
		build.VPCMPEQD(mask, mask, all)
		build.VPXOR(word, word, word)
		build.VPGATHERDD(all, operand.Mem{Base: words, Index: index, Scale: 4}, word)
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
	repeatWhile(count, "loop")
	build.VZEROUPPER()
	build.RET()
}
