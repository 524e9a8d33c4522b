package gate

import (
	"math"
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
	// A tile with more marks than denseTile is faster to walk whole.
	denseTile = 24
)

// A Stage gathers pieces of input, so that the kernels run over many small
// blocks at once, need no code for tails, and never touch the caller's memory.
//
// Call Add for each piece, then Search, then Hits for each piece in order.
type Stage struct {
	text    [kernel.Lead + capacity + kernel.Chunk]byte
	symbols [kernel.Lead + capacity]byte
	states  [capacity]uint16

	// Where a window may end. All kinds are in marks, which ends with a sentinel.
	literalMarks, indexMarks, classMarks [capacity / kernel.Chunk]uint64
	marks                                [capacity/kernel.Chunk + 1]uint64

	buckets []byte // capacity bytes for each bank
	gate    *Gate
	length  int
	next    int // the first mark that Hits has not passed

	// Offsets in each piece count from clock, so that muted, which says
	// up to which end each trigger is not wanted, needs no clearing.
	clock uint64
	muted []uint64
}

// NewStage returns an empty stage.
func (g *Gate) NewStage() *Stage {
	return &Stage{gate: g, buckets: make([]byte, capacity*max(1, len(g.classes.banks))), muted: make([]uint64, len(g.probes))}
}

// Reset empties the stage.
func (s *Stage) Reset() { s.length = 0 }

// Fits reports whether there is room for a whole block of n bytes.
func (s *Stage) Fits(n int) bool { return s.length+n <= MaxPiece }

// Add copies in data[from:to], with enough of what precedes it to hold a window.
// It returns the stage's new length, which identifies the piece to Hits.
func (s *Stage) Add(data []byte, from, to int) int {
	s.length += kernel.Copy(s.text[kernel.Lead+s.length:], data[max(0, from-kernel.Depth):to])
	return s.length
}

// Search finds the places where a window may end.
func (s *Stage) Search() {
	chunks := (s.length + kernel.Chunk - 1) / kernel.Chunk
	literals, indexed, classes := s.literalMarks[:chunks], s.indexMarks[:chunks], s.classMarks[:chunks]
	s.markLiterals(literals)
	if x := &s.gate.index; len(x.grams) > 0 {
		x.mark(s, indexed)
	}
	if len(s.gate.buckets) > 0 {
		clear(classes)
		s.sift(&s.gate.classes, classes, capacity)
	}
	for i, mark := range literals {
		s.marks[i] = mark | indexed[i] | classes[i]
	}
	s.marks[chunks] = 1
	s.seek(0)
}

// trim clears the marks past the stage's end, which come from older text.
func (s *Stage) trim(marks []uint64) []uint64 {
	if used := s.length % kernel.Chunk; used > 0 {
		marks[len(marks)-1] &= 1<<used - 1
	}
	return marks
}

// seek moves to the first mark from place on.
func (s *Stage) seek(place int) {
	i := uint(place) / kernel.Chunk
	mark := s.marks[i] & (math.MaxUint64 << (uint(place) % kernel.Chunk))
	for mark == 0 && place < s.length {
		i++
		mark = s.marks[i]
	}
	s.next = int(i*kernel.Chunk) + bits.TrailingZeros64(mark)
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
		s.walkMarked(s.trim(marks))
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
	const tileChunks = kernel.Tile / kernel.Chunk
	d := &s.gate.literals
	for first := 0; first < len(marks); first += tileChunks {
		tile, start, count := marks[first:min(first+tileChunks, len(marks))], first*kernel.Chunk, 0
		for _, mark := range tile {
			if mark != 0 {
				count += bits.OnesCount64(mark)
			}
		}
		if count > denseTile {
			d.Walk(s.text[start:], s.states[start:], tile)
			continue
		}
		for i := 0; count > 0; i++ {
			for mark := tile[i]; mark != 0; mark, count = mark&(mark-1), count-1 {
				bit := bits.TrailingZeros64(mark)
				place := start + i*kernel.Chunk + bit
				state := d.StateAfter(s.lastBytes(place))
				s.states[place] = state
				tile[i] ^= (uint64(state) - uint64(d.Accepting)) >> 63 << bit
			}
		}
	}
}

func (s *Stage) lastBytes(place int) *[kernel.Depth]byte {
	return (*[kernel.Depth]byte)(s.text[kernel.Lead+place+1-kernel.Depth:])
}
