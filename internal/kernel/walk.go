package kernel

// Tile is the fewest bytes that the lanes share out between them.
const Tile = lanes * shortLane

const (
	lanes     = 8
	shortLane = 32
	longLane  = 256
)

// A Walker is a complete DFA whose state depends only on the last Depth bytes.
// That lets a walk begin anywhere, and so lets several run side by side.
//
// Kernels trust that each Column, plus any entry of Next, is an index into Next.
type Walker struct {
	// Column[b]+s is where Next has the state after s on the byte b. With the
	// table laid out by column, the few states that most input visits share
	// their cache lines.
	Column [256]uint32
	Next   []uint16
	// Accepting is the first of the accepting states, which come last. It is
	// not zero, since state 0 is the start.
	Accepting uint16
}

// StateAfter returns the state that the given bytes lead to.
func (w *Walker) StateAfter(last *[Depth]byte) uint16 {
	var s uint16
	next := w.Next
	for _, b := range last {
		s = next[w.Column[b]+uint32(s)]
	}
	return s
}

// walkPortable is Walk on four lanes, as many as stay in registers.
func (w *Walker) walkPortable(src []byte, states []uint16) {
	n := len(states) / 4
	before := func(at int) uint16 { return w.StateAfter((*[Depth]byte)(src[Lead+at-Depth:])) }
	s0, s1, s2, s3 := before(0), before(n), before(2*n), before(3*n)
	next, in := w.Next, src[Lead:][:len(states)]
	for i := range n {
		s0 = next[w.Column[in[i]]+uint32(s0)]
		s1 = next[w.Column[in[i+n]]+uint32(s1)]
		s2 = next[w.Column[in[i+2*n]]+uint32(s2)]
		s3 = next[w.Column[in[i+3*n]]+uint32(s3)]
		states[i], states[i+n], states[i+2*n], states[i+3*n] = s0, s1, s2, s3
	}
}

func (w *Walker) markPortable(states []uint16, marks []uint64) {
	below := uint64(w.Accepting) - 1
	for i := range marks {
		var mark uint64
		for _, s := range (*[Chunk]uint16)(states[i*Chunk:]) {
			mark = mark>>1 | (below-uint64(s))&(1<<63)
		}
		marks[i] = mark
	}
}
