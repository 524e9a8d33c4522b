package simd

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

func lastBytes(src []byte, place int) *[Depth]byte {
	return (*[Depth]byte)(src[Padding+place+1-Depth:])
}

// stateAt returns the state after the byte at place.
func (w *Walker) stateAt(src []byte, place int) (s uint16) {
	for _, b := range lastBytes(src, place) {
		s = w.Next[w.Column[b]+uint32(s)]
	}
	return s
}

// WalkTo stores the state after the byte at each of the places, four at a time.
func (w *Walker) WalkTo(src []byte, states, places []uint16) {
	for next := w.Next; len(places) >= 4; places = places[4:] {
		p := (*[4]uint16)(places)
		in0, in1 := lastBytes(src, int(p[0])), lastBytes(src, int(p[1]))
		in2, in3 := lastBytes(src, int(p[2])), lastBytes(src, int(p[3]))
		var s0, s1, s2, s3 uint16
		for i := range Depth {
			s0 = next[w.Column[in0[i]]+uint32(s0)]
			s1 = next[w.Column[in1[i]]+uint32(s1)]
			s2 = next[w.Column[in2[i]]+uint32(s2)]
			s3 = next[w.Column[in3[i]]+uint32(s3)]
		}
		states[p[0]], states[p[1]], states[p[2]], states[p[3]] = s0, s1, s2, s3
	}
	for _, place := range places {
		states[place] = w.stateAt(src, int(place))
	}
}

// walkPortable is Walk on four lanes, as many as stay in registers.
func (w *Walker) walkPortable(src []byte, states []uint16) {
	n := len(states) / 4
	s0, s1, s2, s3 := w.stateAt(src, -1), w.stateAt(src, n-1), w.stateAt(src, 2*n-1), w.stateAt(src, 3*n-1)
	next, in := w.Next, src[Padding:][:len(states)]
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
