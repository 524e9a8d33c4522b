// Gen writes the assembly of package simd. It is a module of its own, so that
// users of dpimatch do not depend on avo.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These repeat the constants of package simd.
const (
	chunk     = 64
	depth     = 8
	lanes     = 8
	shortLane = 32
	longLane  = 256
)

func main() {
	build.ConstraintExpr("!purego")
	walk("walkShort", shortLane)
	walk("walkLong", longLane)
	mark()
	translate()
	sift()
	classes()
	pairs(1)
	pairs(2)
	grams()
	last()
	skip()
	copyMasked()
	nonZero()
	build.Generate()
}

func function(name, signature, doc string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Doc(name + " " + doc)
	build.Pragma("noescape")
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func sliceParam(name string) (base, length reg.Register) {
	return build.Load(build.Param(name).Base(), build.GP64()), build.Load(build.Param(name).Len(), build.GP64())
}

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

// repeat closes the loop from the label "loop", which runs count times.
func repeat(count reg.Register) {
	build.DECQ(count)
	build.JNZ(operand.LabelRef("loop"))
}

// prefetch asks for the memory at ahead, and moves on by step.
func prefetch(ahead reg.Register, step uint8) {
	build.PREFETCHT0(at(ahead, 0))
	build.ADDQ(operand.U8(step), ahead)
}
