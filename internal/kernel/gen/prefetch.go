package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func prefetchRanges() {
	prefetchRange("prefetchRead", func() { build.PREFETCHT0(at(reg.RAX, 0)) })
	prefetchRange("prefetchWrite", func() {
		for _, code := range []uint8{0x0f, 0x0d, 0x08} { // PREFETCHW (AX), which Go's assembler lacks
			build.Instruction(&ir.Instruction{Opcode: "BYTE", Operands: []operand.Op{operand.U8(code)}})
		}
	})
}

func prefetchRange(name string, prefetchAX func()) {
	function(name, "func(from uintptr, bytes int)", "prefetches a range of memory.")
	from, left := build.Load(build.Param("from"), reg.RAX), param("bytes")
	build.Label("loop")
	prefetchAX()
	build.ADDQ(operand.U8(chunk), from)
	build.SUBQ(operand.U8(chunk), left)
	build.JGE(operand.LabelRef("loop"))
	build.RET()
}
