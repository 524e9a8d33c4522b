package prefilter

import (
	"encoding/binary"
	"math/bits"

	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A Listener is told of a hit: the literal id is there, and its window ends just
// before data[end]. It returns the last end up to which it wants no more hits of
// that literal, for example because the pattern's DFA has already read so far.
type Listener func(id ID, end int) (mutedTo int)

// NoHits reports that a piece has no marks left, so that Hits need not be called.
// pieceEnd is what Add returned for it.
func (s *Scratch) NoHits(pieceEnd int) bool { return s.next >= pieceEnd }

// Hits calls hit for each literal whose window ends after from and up to to in
// data, by ascending end. The literal's run may lie anywhere in data. pieceEnd is
// what Add(data, from, to) returned.
func (s *Scratch) Hits(pieceEnd int, data []byte, from, to int, hit Listener) {
	h := hitSearch{prefilter: s.prefilter, data: data, hit: hit, muted: s.muted, clock: s.clock, to: to, partial: s.Partial, base: s.Base}
	s.clock += uint64(to) + 1
	origin := to - pieceEnd + 1 // a mark at place stands for the end origin+place in data
	for !s.NoHits(pieceEnd) {
		chunk := uint(s.next) / simd.Chunk % 64
		start := int(chunk) * simd.Chunk
		next := min(start+simd.Chunk, pieceEnd)
		for rest := s.marksIn(chunk) >> (s.next - start) << (s.next - start); rest != 0; rest &= rest - 1 {
			place := start + bits.TrailingZeros64(rest)
			h.end = origin + place
			if h.end > to {
				break // it belongs to the next piece
			}
			if h.end <= from {
				continue // it is in the context that Add put before the piece
			}
			h.last, h.wanted = binary.LittleEndian.Uint64(s.lastBytes(place)[:]), false
			s.tryCandidates(&h, uint(place))
			allOneByte := h.last == bits.RotateLeft64(h.last, 8)
			if allOneByte && !h.wanted && h.end >= simd.Depth {
				next = s.endOfRun(place, pieceEnd, h.last) + 1
				break
			}
		}
		s.seek(next)
	}
}

// endOfRun passes over a run of one byte, such as padding. Every place in it has
// the same candidates, so if none is wanted at the first, none is at the others.
func (s *Scratch) endOfRun(place, pieceEnd int, run uint64) int {
	for place+8 < pieceEnd && binary.LittleEndian.Uint64(s.lastBytes(place + 8)[:]) == run {
		place += 8
	}
	for place+1 < pieceEnd && s.text[simd.Padding+place+1] == byte(run) {
		place++
	}
	return place
}

// tryCandidates tries the candidates of each search that marked the place.
func (s *Scratch) tryCandidates(h *hitSearch, place uint) {
	p, d := s.prefilter, &s.prefilter.dictionary
	chunk, bit := place/simd.Chunk%64, uint64(1)<<(place%simd.Chunk)
	if s.dictionaryMarks[chunk]&bit != 0 {
		for state := s.states[place]; state >= d.Accepting; {
			out := d.output(state)
			h.try(d.candidates[out.from:out.to])
			state = out.shorter
		}
	}
	if s.indexMarks[chunk]&bit != 0 {
		h.try(p.index.at(h.last))
	}
	if s.wideMarks[chunk]&bit != 0 {
		for bank := range p.wide.banks {
			for passed := s.buckets[bank*capacity+int(place)]; passed != 0; passed &= passed - 1 {
				h.try(p.buckets[bank*simd.Buckets+bits.TrailingZeros8(passed)])
			}
		}
	}
}

// A hitSearch is the state of one call of Hits.
type hitSearch struct {
	prefilter *Prefilter
	data      []byte
	hit       Listener
	muted     []uint64
	clock     uint64
	to        int
	base      int
	partial   bool
	end       int
	last      uint64 // the eight bytes before end
	wanted    bool   // a candidate fits, and is not muted for the rest of the piece
}

func (h *hitSearch) try(candidates []candidate) {
	for i := range candidates {
		if c := &candidates[i]; c.fits(h.last) && h.muted[c.id] < h.clock+uint64(h.to) {
			h.confirm(c.id)
		}
	}
}

// confirm tells the listener if the literal is there, and mutes it up to where
// it is either known to be absent or not wanted.
func (h *hitSearch) confirm(id ID) {
	h.wanted = true
	if h.muted[id] >= h.clock+uint64(h.end) {
		return
	}
	mutedTo := h.end - 1
	if c := &h.prefilter.confirms[id]; h.partial {
		mutedTo += c.missesSoFar(h.data, h.end, h.base)
	} else {
		mutedTo += c.misses(h.data, h.end)
	}
	if mutedTo < h.end {
		mutedTo = h.hit(id, h.end)
	}
	h.muted[id] = h.clock + uint64(min(mutedTo, h.to))
}
