package prefilter

import (
	"encoding/binary"
	"math/bits"

	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A Listener is told that a trigger's window ends just before data[end]. It
// returns the last end at which it has no more use for that trigger.
type Listener func(id ID, end int) (mutedTo int)

// Quiet reports that the piece that Add returned this length for has no hits.
func (s *Stage) Quiet(length int) bool { return s.next >= length }

// Hits calls hit for each trigger whose window ends after from and up to to in
// data, by ascending end. The trigger's run may lie anywhere in data.
func (s *Stage) Hits(length int, data []byte, from, to int, hit Listener) {
	h := hunt{gate: s.gate, data: data, hit: hit, muted: s.muted, clock: s.clock, to: to}
	s.clock += uint64(to) + 1
	for origin := to - length + 1; !s.Quiet(length); {
		chunk := uint(s.next) / simd.Chunk % 64
		start := int(chunk) * simd.Chunk
		next := min(start+simd.Chunk, length)
		for rest := s.marksIn(chunk) >> (s.next - start) << (s.next - start); rest != 0; rest &= rest - 1 {
			place := start + bits.TrailingZeros64(rest)
			if h.end = origin + place; h.end > to {
				break
			} else if h.end <= from {
				continue
			}
			h.last, h.wanted = binary.LittleEndian.Uint64(s.lastBytes(place)[:]), false
			s.followLeads(&h, uint(place))
			if h.last == bits.RotateLeft64(h.last, 8) && !h.wanted && h.end >= simd.Depth {
				next = s.endOfRun(place, length, h.last) + 1
				break
			}
		}
		s.seek(next)
	}
}

// endOfRun passes over a run of one byte, such as padding. Every place in it has
// the same leads, so if none is wanted at the first, none is at the others.
func (s *Stage) endOfRun(place, length int, run uint64) int {
	for place+8 < length && binary.LittleEndian.Uint64(s.lastBytes(place + 8)[:]) == run {
		place += 8
	}
	for place+1 < length && s.text[simd.Lead+place+1] == byte(run) {
		place++
	}
	return place
}

func (s *Stage) followLeads(h *hunt, place uint) {
	g, d := s.gate, &s.gate.literals
	chunk, bit := place/simd.Chunk%64, uint64(1)<<(place%simd.Chunk)
	if s.literalMarks[chunk]&bit != 0 {
		for state := s.states[place]; state >= d.Accepting; {
			out := d.output(state)
			h.follow(d.leads[out.from:out.to])
			state = out.shorter
		}
	}
	if s.indexMarks[chunk]&bit != 0 {
		h.follow(g.index.at(h.last))
	}
	if s.classMarks[chunk]&bit != 0 {
		for bank := range g.classes.banks {
			for passed := s.buckets[bank*capacity+int(place)]; passed != 0; passed &= passed - 1 {
				h.follow(g.buckets[bank*simd.Buckets+bits.TrailingZeros8(passed)])
			}
		}
	}
}

// A hunt is the state of one call of Hits.
type hunt struct {
	gate   *Gate
	data   []byte
	hit    Listener
	muted  []uint64
	clock  uint64
	to     int
	end    int
	last   uint64 // the eight bytes before end
	wanted bool   // a lead fits, and is not muted for the rest of the piece
}

func (h *hunt) follow(leads []lead) {
	for i := range leads {
		if l := &leads[i]; l.fits(h.last) && h.muted[l.id] < h.clock+uint64(h.to) {
			h.check(l.id)
		}
	}
}

func (h *hunt) check(id ID) {
	h.wanted = true
	if h.muted[id] >= h.clock+uint64(h.end) {
		return
	}
	mutedTo := h.end - 1 + h.gate.probes[id].misses(h.data, h.end)
	if mutedTo < h.end {
		mutedTo = h.hit(id, h.end)
	}
	h.muted[id] = h.clock + uint64(min(mutedTo, h.to))
}
