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

func shuffleTable(from operand.Mem) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTI128(from, v)
	return v
}

func highHalves(bytes, nibble reg.VecVirtual) reg.VecVirtual {
	v := build.YMM()
	build.VPSRLW(operand.U8(4), bytes, v)
	build.VPAND(nibble, v, v)
	return v
}

func leave(result reg.Register) {
	build.Store(result, build.ReturnIndex(0))
	build.VZEROUPPER()
	build.RET()
}

// last relies on a shuffle giving zero for an index with its top bit set. Its
// final vector overlaps the one before, so it reads nothing outside the data.
func last() {
	function("lastAVX2", "func(set *[32]byte, data []byte) int", "is ShuftiMask.Last for 32 bytes or more.")
	set := param("set")
	data, i := sliceParam("data")
	low, high := shuffleTable(at(set, 0)), shuffleTable(at(set, 16))
	topBit, nibble, bitOf := broadcast(0x8080808080808080), broadcast(0x0f0f0f0f0f0f0f0f), broadcast(0x8040201008040201)
	zero, found := build.GP64(), build.GP64()
	build.XORL(zero.As32(), zero.As32())

	build.Label("loop")
	build.SUBQ(operand.U8(32), i)
	build.CMOVQLT(zero, i)
	bytes, row, other := build.YMM(), build.YMM(), build.YMM()
	build.VMOVDQU(at(data, 0).Idx(i, 1), bytes)
	build.VPSHUFB(bytes, low, row)
	build.VPXOR(topBit, bytes, other)
	build.VPSHUFB(other, high, other)
	build.VPOR(other, row, row)
	build.VPSHUFB(highHalves(bytes, nibble), bitOf, bytes)
	build.VPAND(bytes, row, row)
	build.VPCMPEQB(bytes, row, row)
	build.VPMOVMSKB(row, found.As32())
	build.TESTL(found.As32(), found.As32())
	build.JNZ(operand.LabelRef("found"))
	build.TESTQ(i, i)
	build.JNZ(operand.LabelRef("loop"))
	build.DECQ(i)
	leave(i)

	build.Label("found")
	build.BSRL(found.As32(), found.As32())
	build.ADDQ(found, i)
	leave(i)
}

// skip also ends with a vector that overlaps the one before.
func skip() {
	const exitLength = 3
	function("skipAVX2", "func(exits *[3][32]byte, data []byte) int", "is Exits.Skip for 34 bytes or more.")
	exits := param("exits")
	data, final := sliceParam("data")
	var low, high [exitLength]reg.VecVirtual
	for place := range exitLength {
		low[place], high[place] = shuffleTable(at(exits, 32*place)), shuffleTable(at(exits, 32*place+16))
	}
	nibble, zero := broadcast(0x0f0f0f0f0f0f0f0f), build.YMM()
	build.VPXOR(zero, zero, zero)
	i, found := build.GP64(), build.GP64()
	build.XORL(i.As32(), i.As32())
	build.SUBQ(operand.U8(32+exitLength-1), final)

	build.Label("loop")
	var buckets reg.VecVirtual
	for place := range exitLength {
		bytes := build.YMM()
		build.VMOVDQU(at(data, place).Idx(i, 1), bytes)
		allowed := highHalves(bytes, nibble)
		build.VPSHUFB(allowed, high[place], allowed)
		build.VPAND(nibble, bytes, bytes)
		build.VPSHUFB(bytes, low[place], bytes)
		build.VPAND(bytes, allowed, allowed)
		if place > 0 {
			build.VPAND(buckets, allowed, allowed)
		}
		buckets = allowed
	}
	build.VPCMPEQB(zero, buckets, buckets)
	build.VPMOVMSKB(buckets, found.As32())
	build.XORL(operand.I32(-1), found.As32())
	build.JNZ(operand.LabelRef("found"))
	build.ADDQ(operand.U8(32), i)
	build.CMPQ(i, final)
	build.JLE(operand.LabelRef("loop"))
	build.LEAQ(at(final, 32), found)
	build.CMPQ(i, found)
	build.MOVQ(final, i)
	build.JLT(operand.LabelRef("loop"))
	leave(found)

	build.Label("found")
	build.BSFL(found.As32(), found.As32())
	build.ADDQ(found, i)
	leave(i)
}
