package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// copyMasked has one loop for all lengths, where memmove guesses among many. The
// last load is masked, so it reads nothing past src.
func copyMasked() {
	const threeStages = 3 * 64 * chunk
	function("copyAVX512", "func(dst *byte, src []byte)", "copies src, and may write a chunk more.")
	dst := param("dst")
	src, length := sliceParam("src")

	build.Label("loop")
	build.PREFETCHT1(at(src, threeStages)) // to the second-level cache; the filters fetch the next stage to the first
	build.CMPQ(length, operand.U8(chunk))
	build.JBE(operand.LabelRef("last"))
	build.VMOVDQU64(loadVector(at(src, 0)), at(dst, 0))
	build.ADDQ(operand.U8(chunk), src)
	build.ADDQ(operand.U8(chunk), dst)
	build.SUBQ(operand.U8(chunk), length)
	build.JMP(operand.LabelRef("loop"))

	build.Label("last")
	bits, wanted, bytes := build.GP64(), build.K(), build.ZMM()
	build.MOVQ(operand.I32(-1), bits)
	build.BZHIQ(length, bits, bits)
	build.KMOVQ(bits, wanted)
	build.VMOVDQU8_Z(at(src, 0), wanted, bytes)
	build.VMOVDQU64(bytes, at(dst, 0))
	build.VZEROUPPER()
	build.RET()
}
