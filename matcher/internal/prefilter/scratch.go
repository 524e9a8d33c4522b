package prefilter

import (
	"math"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

const (
	// capacity keeps a scratch's buffers within the first-level cache, and lets one
	// word have a bit for each chunk.
	capacity = 64 * simd.Chunk
	// MaxPiece is the most bytes that can be added to an empty scratch.
	MaxPiece = capacity - simd.Depth

	// Below shortInput bytes, one lane is faster than a tile of eight.
	shortInput = 40
	// From a chunk with more marks than denseChunk, a tile is faster to walk whole.
	// Where endings will drop most of them, that is so only past crowdedChunk.
	denseChunk   = 8
	crowdedChunk = 24
)

// A Scratch gathers pieces of input, so that the kernels run over many small
// blocks at once, need no code for a last partial chunk, and never touch the
// caller's memory. A place is an index into what has been added:
//
//	text   | Padding | block A | block B | context | data[from:to] | older bytes
//	place            0         ^         ^                         ^
//	                           what Add returns for each piece
//
// A window that spans two pieces may be marked, but is never confirmed, because
// that is done in the caller's data.
//
// Call Add for each piece, then Search, then Hits for each piece in order.
type Scratch struct {
	text    [simd.Padding + capacity + simd.Chunk]byte
	symbols [simd.Padding + capacity]byte
	states  [capacity]uint16

	// Where a window may end, and the chunks in which any does.
	dictionaryMarks, indexMarks, wideMarks marks
	markedChunks                           uint64

	places    []uint16 // of sparse dictionary marks
	buckets   []byte   // capacity bytes for each bank
	prefilter *Prefilter
	length    int
	ahead     prefetch.Address
	next      int // the first mark that Hits has not passed, or capacity

	// muted[id] is clock plus the end up to which the literal is not wanted. The
	// clock moves past the end of each piece, which unmutes all without clearing.
	clock uint64
	muted []uint64

	// Partial says that the data given to Hits is part of a stream, and Base is the
	// offset of its first byte. A literal is then a hit if it fits as far as data goes.
	Partial bool
	Base    int
}

// marks has a bit for each byte of a scratch.
type marks = [capacity / simd.Chunk]uint64

// NewScratch returns an empty scratch.
func (p *Prefilter) NewScratch() *Scratch {
	return &Scratch{prefilter: p, buckets: make([]byte, capacity*max(1, len(p.wide.banks))), muted: make([]uint64, len(p.confirms))}
}

// Reset empties the scratch.
func (s *Scratch) Reset() { s.length = 0 }

// Fits reports whether there is room for a whole block of n bytes.
func (s *Scratch) Fits(n int) bool { return s.length+n <= MaxPiece }

// Add copies in data[from:to], with enough of what precedes it to hold a window.
// It returns the scratch's new length, which identifies the piece to Hits.
func (s *Scratch) Add(data []byte, from, to int) int {
	data = data[max(0, from-simd.Depth):to]
	s.length += simd.Copy(s.text[simd.Padding+s.length:], data)
	s.ahead = prefetch.After(data)
	return s.length
}

func (s *Scratch) chunks() int { return (s.length + simd.Chunk - 1) / simd.Chunk }

// Search finds the places where a window may end.
func (s *Scratch) Search() {
	p := s.prefilter
	s.markedChunks = 0
	if len(p.dictionary.outputs) > 0 {
		s.markedChunks = s.markSpellings()
	}
	if len(p.index.grams) > 0 {
		s.markedChunks |= p.index.mark(s)
	}
	if len(p.buckets) > 0 {
		clear(s.wideMarks[:s.chunks()])
		if p.classes == nil {
			s.sift(&p.wide, &s.wideMarks, capacity)
		}
		for i := range p.classes {
			p.classes[i].Sift(s.text[:], s.buckets[i*capacity:], s.wideMarks[:s.chunks()], s.ahead)
		}
		s.markedChunks |= s.trim(&s.wideMarks)
	}
	s.seek(0)
}

// trim clears the marks past the scratch's end, which come from older text, and
// returns the chunks that have marks.
func (s *Scratch) trim(m *marks) uint64 {
	if used := s.length % simd.Chunk; used > 0 {
		m[s.length/simd.Chunk] &= 1<<used - 1
	}
	return simd.NonZero(m, s.chunks())
}

func (s *Scratch) marksIn(chunk uint) uint64 {
	return s.dictionaryMarks[chunk] | s.indexMarks[chunk] | s.wideMarks[chunk]
}

// seek moves to the first mark from place on.
func (s *Scratch) seek(place int) {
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

// markSpellings leaves marks where the dictionary accepts, and its state at each.
func (s *Scratch) markSpellings() (markedChunks uint64) {
	d, m := &s.prefilter.dictionary, &s.dictionaryMarks
	switch {
	case s.prefilter.pairs != nil:
		s.prefilter.pairs.Sift(s.text[:], s.states[:], m[:s.chunks()], s.ahead)
		return s.walkMarked(s.trim(m))
	case simd.FastSift && len(s.prefilter.front) > 0:
		clear(m[:s.chunks()])
		for i := range s.prefilter.front {
			s.sift(&s.prefilter.front[i], m, 0)
		}
		return s.walkMarked(s.trim(m))
	case s.length < shortInput:
		var state uint16
		m[0] = 0
		for i, b := range s.text[simd.Padding:][:s.length] {
			state = d.Next[d.Column[b]+uint32(state)]
			s.states[i] = state
			if state >= d.Accepting {
				m[0] |= 1 << i
			}
		}
	default:
		d.Walk(s.text[:], s.states[:], m[:s.chunks()])
	}
	return s.trim(m)
}

// sift adds a filter's marks. Each bank's buckets go stride bytes after the last's.
func (s *Scratch) sift(f *filter, m *marks, stride int) {
	symbols := s.symbols[:simd.Padding+s.chunks()*simd.Chunk]
	f.translation.Translate(s.text[:], symbols)
	for i := range f.banks {
		f.banks[i].Sift(symbols, s.buckets[i*stride:], m[:s.chunks()], s.ahead)
	}
}

// walkMarked finds the state at each dictionary mark, and keeps those that accept.
func (s *Scratch) walkMarked(markedChunks uint64) (kept uint64) {
	const tileChunks = simd.Tile / simd.Chunk
	d, m, places := &s.prefilter.dictionary, &s.dictionaryMarks, s.places[:0]
	endings, dense := s.prefilter.endings, denseChunk
	if endings != nil {
		dense = crowdedChunk
	}
	for markedChunks != 0 {
		i := bits.TrailingZeros64(markedChunks) % 64
		start := i * simd.Chunk
		if bits.OnesCount64(m[i]) > dense && s.length >= start+simd.Tile {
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
	if endings != nil {
		places = endings.keep(s, places)
	}
	d.WalkTo(s.text[:], s.states[:], places)
	for _, place := range places {
		// accepts is 1 from d.Accepting up and else 0, without a branch to mispredict.
		accepts, i := (uint64(d.Accepting)-1-uint64(s.states[place%capacity]))>>63, place/simd.Chunk%64
		m[i] |= accepts << (place % simd.Chunk)
		kept |= accepts << i
	}
	s.places = places
	return kept
}

func (s *Scratch) lastBytes(place int) *[simd.Depth]byte {
	return (*[simd.Depth]byte)(s.text[simd.Padding+place+1-simd.Depth:])
}
