package prefilter

import (
	"math"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

const (
	// capacity keeps a stage's buffers within the first-level cache, and lets one
	// word have a bit for each chunk.
	capacity = 64 * simd.Chunk
	// MaxPiece is the most bytes that can be added to an empty stage.
	MaxPiece = capacity - simd.Depth

	// Below shortInput bytes, one lane is faster than a tile of eight.
	shortInput = 40
	// From a chunk with more marks than denseChunk, a tile is faster to walk whole.
	denseChunk = 8
)

// A Stage gathers pieces of input, so that the kernels run over many small
// blocks at once, need no code for tails, and never touch the caller's memory.
//
// Call Add for each piece, then Search, then Hits for each piece in order.
type Stage struct {
	text    [simd.Lead + capacity + simd.Chunk]byte
	symbols [simd.Lead + capacity]byte
	states  [capacity]uint16

	// Where a window may end, and the chunks in which any does.
	literalMarks, indexMarks, classMarks marks
	markedChunks                         uint64

	places  []uint16 // of sparse literal marks
	buckets []byte   // capacity bytes for each bank
	gate    *Gate
	length  int
	ahead   prefetch.Address
	next    int // the first mark that Hits has not passed, or capacity

	// Offsets in each piece count from clock, so that muted, which says up to
	// which end each trigger is not wanted, needs no clearing.
	clock uint64
	muted []uint64
}

// marks has a bit for each byte of a stage.
type marks = [capacity / simd.Chunk]uint64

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
	data = data[max(0, from-simd.Depth):to]
	s.length += simd.Copy(s.text[simd.Lead+s.length:], data)
	s.ahead = prefetch.After(data)
	return s.length
}

func (s *Stage) chunks() int { return (s.length + simd.Chunk - 1) / simd.Chunk }

// Search finds the places where a window may end.
func (s *Stage) Search() {
	g := s.gate
	s.markedChunks = 0
	if len(g.literals.outputs) > 0 {
		s.markedChunks = s.markLiterals()
	}
	if len(g.index.grams) > 0 {
		s.markedChunks |= g.index.mark(s)
	}
	if len(g.buckets) > 0 {
		clear(s.classMarks[:s.chunks()])
		s.sift(&g.classes, &s.classMarks, capacity)
		s.markedChunks |= s.trim(&s.classMarks)
	}
	s.seek(0)
}

// trim clears the marks past the stage's end, which come from older text, and
// returns the chunks that have marks.
func (s *Stage) trim(m *marks) uint64 {
	if used := s.length % simd.Chunk; used > 0 {
		m[s.length/simd.Chunk] &= 1<<used - 1
	}
	return simd.NonZero(m, s.chunks())
}

func (s *Stage) marksIn(chunk uint) uint64 {
	return s.literalMarks[chunk] | s.indexMarks[chunk] | s.classMarks[chunk]
}

// seek moves to the first mark from place on.
func (s *Stage) seek(place int) {
	chunk, later := uint(place)/simd.Chunk, uint64(math.MaxUint64)<<(uint(place)%simd.Chunk)
	for rest := s.markedChunks >> chunk << chunk; rest != 0; rest &= rest - 1 {
		i := uint(bits.TrailingZeros64(rest)) % 64
		mark := s.marksIn(i)
		if i == chunk {
			mark &= later
		}
		if mark != 0 {
			s.next = int(i*simd.Chunk) + bits.TrailingZeros64(mark)
			return
		}
	}
	s.next = capacity
}

func (s *Stage) markLiterals() (markedChunks uint64) {
	d, m := &s.gate.literals, &s.literalMarks
	switch {
	case simd.FastSift && len(s.gate.front) > 0:
		clear(m[:s.chunks()])
		for i := range s.gate.front {
			s.sift(&s.gate.front[i], m, 0)
		}
		return s.walkMarked(s.trim(m))
	case s.length < shortInput:
		var state uint16
		m[0] = 0
		for i, b := range s.text[simd.Lead:][:s.length] {
			state = d.Next[d.Column[b]+uint32(state)]
			if s.states[i] = state; state >= d.Accepting {
				m[0] |= 1 << i
			}
		}
	default:
		d.Walk(s.text[:], s.states[:], m[:s.chunks()])
	}
	return s.trim(m)
}

// sift adds a filter's marks. Each bank's buckets go stride bytes after the last's.
func (s *Stage) sift(f *filter, m *marks, stride int) {
	symbols := s.symbols[:simd.Lead+s.chunks()*simd.Chunk]
	f.translation.Translate(s.text[:], symbols)
	for i := range f.banks {
		f.banks[i].Sift(symbols, s.buckets[i*stride:], m[:s.chunks()], s.ahead)
	}
}

// walkMarked finds the state at each literal mark, and keeps those that accept.
func (s *Stage) walkMarked(markedChunks uint64) (kept uint64) {
	const tileChunks = simd.Tile / simd.Chunk
	d, m, places := &s.gate.literals, &s.literalMarks, s.places[:0]
	for markedChunks != 0 {
		i := bits.TrailingZeros64(markedChunks) % 64
		start := i * simd.Chunk
		if bits.OnesCount64(m[i]) > denseChunk && s.length >= start+simd.Tile {
			d.Walk(s.text[start:], s.states[start:], m[i:i+tileChunks])
			tile := uint64(1<<tileChunks-1) << i
			kept, markedChunks = kept|tile, markedChunks&^tile
			continue
		}
		for mark := m[i]; mark != 0; mark &= mark - 1 {
			places = append(places, uint16(start+bits.TrailingZeros64(mark)))
		}
		m[i], markedChunks = 0, markedChunks&(markedChunks-1)
	}
	d.WalkTo(s.text[:], s.states[:], places)
	for _, place := range places {
		accepts, i := (uint64(d.Accepting)-1-uint64(s.states[place%capacity]))>>63, place/simd.Chunk%64
		m[i] |= accepts << (place % simd.Chunk)
		kept |= accepts << i
	}
	s.places = places
	return kept
}

func (s *Stage) lastBytes(place int) *[simd.Depth]byte {
	return (*[simd.Depth]byte)(s.text[simd.Lead+place+1-simd.Depth:])
}
