package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// andOfThree is the truth table of AND for VPTERNLOG.
const andOfThree = 0x80

// A table is 128 bytes held in two registers.
type table [2]reg.VecVirtual

func loadVector(from operand.Op) reg.VecVirtual {
	v := build.ZMM()
	build.VMOVDQU64(from, v)
	return v
}

func loadTable(from operand.Mem) table { return table{loadVector(from), loadVector(from.Offset(64))} }

// lookUp returns the entries at the low seven bits of each byte.
func (t table) lookUp(indexes operand.Op) reg.VecVirtual {
	v := loadVector(indexes)
	build.VPERMI2B(t[1], t[0], v)
	return v
}

func translate() {
	function("translateVBMI", "func(current *[256]byte, before *[128]byte, src *byte, dst *byte, chunks int)",
		"applies a Translation. It leaves the top bit of each symbol undefined.")
	current, before, src, dst, count := param("current"), param("before"), param("src"), param("dst"), param("chunks")
	low, high, previous := loadTable(at(current, 0)), loadTable(at(current, 128)), loadTable(at(before, 0))

	build.Label("loop")
	bytes, isHigh := loadVector(at(src, 0)), build.K()
	build.VPMOVB2M(bytes, isHigh)
	symbols := low.lookUp(bytes)
	build.VMOVDQU8(high.lookUp(bytes), isHigh, symbols)
	build.VPXORQ(previous.lookUp(at(src, -1)), symbols, symbols)
	build.VMOVDQU64(symbols, at(dst, 0))
	build.ADDQ(operand.U8(chunk), src)
	build.ADDQ(operand.U8(chunk), dst)
	repeat(count)
	build.VZEROUPPER()
	build.RET()
}

func sift() {
	function("siftVBMI", "func(allowed *[8][128]uint8, symbols *byte, buckets *byte, marks []uint64, ahead uintptr)",
		"ANDs, for each symbol, the buckets that it and the seven before it allow.")
	allowed, symbols, buckets := param("allowed"), param("symbols"), param("buckets")
	marks, count := sliceParam("marks")
	ahead := param("ahead")
	var tables [depth]table
	for back := range tables {
		tables[back] = loadTable(at(allowed, 128*back))
	}
	lookBack := func(back int) reg.VecVirtual { return tables[back].lookUp(at(symbols, -back)) }

	build.Label("loop")
	prefetch(ahead, chunk)
	passed := lookBack(0)
	build.VPANDQ(lookBack(1), passed, passed)
	for back := 2; back < depth; back += 2 {
		build.VPTERNLOGQ(operand.U8(andOfThree), lookBack(back), lookBack(back+1), passed)
	}
	build.VMOVDQU64(passed, at(buckets, 0))
	nonZero, bits := build.K(), build.GP64()
	build.VPTESTMB(passed, passed, nonZero)
	build.KMOVQ(nonZero, bits)
	build.ORQ(bits, at(marks, 0))
	build.ADDQ(operand.U8(chunk), symbols)
	build.ADDQ(operand.U8(chunk), buckets)
	build.ADDQ(operand.U8(8), marks)
	repeat(count)
	build.VZEROUPPER()
	build.RET()
}

func nonZero() {
	function("nonZeroAVX512", "func(marks *[64]uint64) uint64", "is NonZero.")
	marks, all := param("marks"), build.GP64()
	build.XORL(all.As32(), all.As32())
	for i := 7; i >= 0; i-- {
		words, found, bits := loadVector(at(marks, 64*i)), build.K(), build.GP64()
		build.VPTESTMQ(words, words, found)
		build.KMOVW(found, bits.As32())
		build.SHLQ(operand.U8(8), all)
		build.ORQ(bits, all)
	}
	leave(all)
}
