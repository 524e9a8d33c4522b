package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// walk steps eight lanes in turn, so that their table loads overlap. Lanes are
// a fixed distance apart, which leaves a register for the state of each.
func walk(name string, laneBytes int) {
	function(name, "func(column *[256]uint32, next *uint16, src *byte, states *uint16)",
		fmt.Sprintf("stores the states after %d bytes, and reads %d before them.", lanes*laneBytes, depth-1))
	column, next, src, states := param("column"), param("next"), param("src"), param("states")
	var state [lanes]reg.GPVirtual
	for lane := range state {
		state[lane] = build.GP64()
		build.XORL(state[lane].As32(), state[lane].As32())
	}
	i := build.GP64()
	step := func(lane int) {
		index := build.GP64()
		build.MOVBLZX(at(src, lane*laneBytes).Idx(i, 1), index.As32())
		build.ADDL(at(column, 0).Idx(index, 4), state[lane].As32())
		build.MOVWLZX(at(next, 0).Idx(state[lane], 2), state[lane].As32())
	}

	build.MOVQ(operand.I32(1-depth), i)
	build.Label("warm")
	for lane := range state {
		step(lane)
	}
	build.INCQ(i)
	build.JNZ(operand.LabelRef("warm"))

	build.Label("loop")
	for lane := range state {
		step(lane)
		build.MOVW(state[lane].As16(), at(states, 2*lane*laneBytes).Idx(i, 2))
	}
	build.INCQ(i)
	build.CMPQ(i, operand.U32(uint32(laneBytes)))
	build.JNE(operand.LabelRef("loop"))
	build.RET()
}

func mark() {
	function("markAVX2", "func(states *uint16, accepting uint16, marks []uint64)",
		"marks the states from accepting up.")
	states := param("states")
	marks, count := sliceParam("marks")
	accepting := build.YMM()
	build.VMOVD(build.Load(build.Param("accepting"), build.GP32()), accepting.AsX())
	build.VPBROADCASTW(accepting.AsX(), accepting)

	build.Label("loop")
	for half := range 2 {
		var accepts [2]reg.VecVirtual
		for i := range accepts {
			accepts[i] = build.YMM()
			build.VPMINUW(at(states, 64*half+32*i), accepting, accepts[i])
			build.VPCMPEQW(accepting, accepts[i], accepts[i])
		}
		build.VPACKSSWB(accepts[1], accepts[0], accepts[0])
		build.VPERMQ(operand.U8(0b11_01_10_00), accepts[0], accepts[0])
		bits := build.GP32()
		build.VPMOVMSKB(accepts[0], bits)
		build.MOVL(bits, at(marks, 4*half))
	}
	build.ADDQ(operand.U32(2*chunk), states)
	build.ADDQ(operand.U8(8), marks)
	repeat(count)
	build.VZEROUPPER()
	build.RET()
}
