package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func broadcast(pattern uint64) reg.VecVirtual {
	word, v := build.GP64(), build.YMM()
	build.MOVQ(operand.U64(pattern), word)
	build.VMOVQ(word, v.AsX())
	build.VPBROADCASTQ(v.AsX(), v)
	return v
}

// skip relies on a shuffle giving zero for an index with its top bit set. Its
// last vector overlaps the one before, so it reads nothing past the data.
func skip() {
	function("skipAVX2", "func(needle *[32]byte, data []byte) int", "is Needle.Skip for 32 bytes or more.")
	needle := param("needle")
	data, length := sliceParam("data")
	low, high := build.YMM(), build.YMM()
	build.VBROADCASTI128(at(needle, 0), low)
	build.VBROADCASTI128(at(needle, 16), high)
	topBit, nibble, bitOf := broadcast(0x8080808080808080), broadcast(0x0f0f0f0f0f0f0f0f), broadcast(0x8040201008040201)
	i, last, found := build.GP64(), build.GP64(), build.GP64()
	build.XORL(i.As32(), i.As32())
	build.LEAQ(at(length, -32), last)

	build.Label("loop")
	bytes, row, other := build.YMM(), build.YMM(), build.YMM()
	build.VMOVDQU(at(data, 0).Idx(i, 1), bytes)
	build.VPSHUFB(bytes, low, row)
	build.VPXOR(topBit, bytes, other)
	build.VPSHUFB(other, high, other)
	build.VPOR(other, row, row)
	build.VPSRLW(operand.U8(4), bytes, bytes)
	build.VPAND(nibble, bytes, bytes)
	build.VPSHUFB(bytes, bitOf, bytes)
	build.VPAND(bytes, row, row)
	build.VPCMPEQB(bytes, row, row)
	build.VPMOVMSKB(row, found.As32())
	build.TESTL(found.As32(), found.As32())
	build.JNZ(operand.LabelRef("found"))
	build.CMPQ(i, last)
	build.JEQ(operand.LabelRef("done"))
	build.ADDQ(operand.U8(32), i)
	build.CMPQ(i, last)
	build.CMOVQGT(last, i)
	build.JMP(operand.LabelRef("loop"))

	build.Label("found")
	build.BSFL(found.As32(), found.As32())
	build.LEAQ(at(i, 0).Idx(found, 1), length)
	build.Label("done")
	build.Store(length, build.ReturnIndex(0))
	build.VZEROUPPER()
	build.RET()
}
