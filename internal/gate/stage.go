package gate

import (
	"encoding/binary"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/kernel"
)

const (
	// capacity keeps a stage's buffers within the first-level cache.
	capacity = 4096
	// MaxPiece is the most bytes that can be added to an empty stage.
	MaxPiece = capacity - kernel.Depth

	// Below shortInput bytes, one lane is faster than a tile of eight.
	shortInput = 40
	// When more than one byte in denseMarks is marked, walking all is faster.
	denseMarks = 10
)

// A Stage gathers pieces of input, so that the kernels run over many small
// blocks at once, need no code for tails, and never touch the caller's memory.
//
// Call Add for each piece, then Search, then Hits for each piece in order.
type Stage struct {
	text    [kernel.Lead + capacity]byte
	symbols [kernel.Lead + capacity]byte
	states  [capacity]uint16
	places  [capacity + 1]uint16 // where a window may end, ascending, then capacity

	literalMarks, classMarks [capacity / kernel.Chunk]uint64

	buckets []byte // capacity bytes for each bank
	gate    *Gate
	length  int
	next    int // the first of places that Hits has not passed
}

// NewStage returns an empty stage.
func (g *Gate) NewStage() *Stage {
	return &Stage{gate: g, buckets: make([]byte, capacity*max(1, len(g.classes.banks)))}
}

// Reset empties the stage.
func (s *Stage) Reset() { s.length = 0 }

// Fits reports whether there is room for a whole block of n bytes.
func (s *Stage) Fits(n int) bool { return s.length+n <= MaxPiece }

// Add copies in data[from:to], with enough of what precedes it to hold a window.
// It returns the stage's new length, which identifies the piece to Hits.
func (s *Stage) Add(data []byte, from, to int) int {
	s.length += copy(s.text[kernel.Lead+s.length:], data[max(0, from-kernel.Depth):to])
	return s.length
}

// Search finds the places where a window may end.
func (s *Stage) Search() {
	chunks := (s.length + kernel.Chunk - 1) / kernel.Chunk
	literals, classes := s.literalMarks[:chunks], s.classMarks[:chunks]
	s.markLiterals(literals)
	if len(s.gate.buckets) > 0 {
		clear(classes)
		s.sift(&s.gate.classes, classes, capacity)
	}
	n := 0
	for i, mark := range literals {
		for mark |= classes[i]; mark != 0; mark &= mark - 1 {
			s.places[n] = uint16(i*kernel.Chunk + bits.TrailingZeros64(mark))
			n++
		}
	}
	s.places[n], s.next = capacity, 0
}

func (s *Stage) markLiterals(marks []uint64) {
	d := &s.gate.literals
	clear(marks)
	switch {
	case len(d.outputs) == 0:
	case kernel.FastSift && len(s.gate.front) > 0:
		for i := range s.gate.front {
			s.sift(&s.gate.front[i], marks, 0)
		}
		s.walkMarked(marks)
	case s.length < shortInput:
		var state uint16
		for i, b := range s.text[kernel.Lead:][:s.length] {
			state = d.Next[d.Column[b]+uint32(state)]
			if s.states[i] = state; state >= d.Accepting {
				marks[0] |= 1 << i
			}
		}
	default:
		d.Walk(s.text[:], s.states[:], marks)
	}
}

// sift adds a filter's marks. Each bank's buckets go stride bytes after the last's.
func (s *Stage) sift(f *filter, marks []uint64, stride int) {
	symbols := s.symbols[:kernel.Lead+len(marks)*kernel.Chunk]
	f.translation.Translate(s.text[:], symbols)
	for i := range f.banks {
		f.banks[i].Sift(symbols, s.buckets[i*stride:], marks)
	}
}

// walkMarked finds the state at each mark, and keeps the marks that accept.
func (s *Stage) walkMarked(marks []uint64) {
	d, count := &s.gate.literals, 0
	for _, mark := range marks {
		count += bits.OnesCount64(mark)
	}
	if count == 0 {
		return
	}
	if count*denseMarks > max(s.length, kernel.Tile) {
		d.Walk(s.text[:], s.states[:], marks)
		return
	}
	for i, mark := range marks {
		for ; mark != 0; mark &= mark - 1 {
			bit := bits.TrailingZeros64(mark)
			place := i*kernel.Chunk + bit
			state := d.StateAfter(s.lastBytes(place))
			s.states[place] = state
			marks[i] ^= (uint64(state) - uint64(d.Accepting)) >> 63 << bit
		}
	}
}

func (s *Stage) lastBytes(place int) *[kernel.Depth]byte {
	return (*[kernel.Depth]byte)(s.text[kernel.Lead+place+1-kernel.Depth:])
}

// Quiet reports that the piece that Add returned this length for has no hits.
func (s *Stage) Quiet(length int) bool { return int(s.places[s.next]) >= length }

// Hits calls hit for each trigger whose window ends after from and up to to in
// data, by ascending end. The trigger's run may lie anywhere in data.
func (s *Stage) Hits(length int, data []byte, from, to int, hit func(id ID, end int)) {
	g, d := s.gate, &s.gate.literals
	for ; !s.Quiet(length); s.next++ {
		place := int(s.places[s.next])
		end := to - (length - 1 - place)
		if end <= from {
			continue
		}
		last := binary.LittleEndian.Uint64(s.lastBytes(place)[:])
		if s.literalMarks[place/kernel.Chunk]>>(place%kernel.Chunk)&1 != 0 {
			for state := s.states[place]; state >= d.Accepting; {
				out := d.output(state)
				g.follow(d.leads[out.from:out.to], last, data, end, hit)
				state = out.shorter
			}
		}
		if s.classMarks[place/kernel.Chunk]>>(place%kernel.Chunk)&1 != 0 {
			for bank := range g.classes.banks {
				for passed := s.buckets[bank*capacity+place]; passed != 0; passed &= passed - 1 {
					g.follow(g.buckets[bank*kernel.Buckets+bits.TrailingZeros8(passed)], last, data, end, hit)
				}
			}
		}
	}
}

func (g *Gate) follow(leads []lead, last uint64, data []byte, end int, hit func(ID, int)) {
	for i := range leads {
		if l := &leads[i]; l.fits(last) && g.probes[l.id].holds(data, end) {
			hit(l.id, end)
		}
	}
}
