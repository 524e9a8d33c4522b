package machine

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
)

// A Snapshot is a Queue's state between two writes to a stream.
type Snapshot struct {
	matches, candidates []Match
	heads               []Head
	earliest            []savedStamp
}

type savedStamp struct {
	report Report
	end    int
}

// Save copies the queue's state into s.
func (q *Queue) Save(s *Snapshot) {
	s.Clear()
	s.matches = append(s.matches, q.Matches...)
	s.candidates = append(s.candidates, q.Candidates...)
	s.heads = append(s.heads, q.Heads...)
	for _, r := range q.seen {
		s.earliest = append(s.earliest, savedStamp{r, q.earliest[r.kind()][r.index()].end})
	}
}

// Restore continues from s, after a Reset.
func (q *Queue) Restore(s *Snapshot) {
	q.Matches = append(q.Matches, s.matches...)
	q.Candidates = append(q.Candidates, s.candidates...)
	q.Heads = append(q.Heads, s.heads...)
	for _, saved := range s.earliest {
		q.lower(saved.report, saved.end)
	}
}

// Clear empties the snapshot, and keeps its memory.
func (s *Snapshot) Clear() {
	s.matches = s.matches[:0]
	s.candidates = s.candidates[:0]
	s.heads = s.heads[:0]
	s.earliest = s.earliest[:0]
}

// Clone returns a copy that shares no memory.
func (s *Snapshot) Clone() Snapshot {
	return Snapshot{slices.Clone(s.matches), slices.Clone(s.candidates), slices.Clone(s.heads), slices.Clone(s.earliest)}
}

// Code writes or reads a snapshot whose reports are within the counts. It leaves each offset to the caller.
func (s *Snapshot) Code(c *codec.Codec, counts Counts, offsets func(...*int)) {
	for _, list := range []*[]Match{&s.matches, &s.candidates} {
		codec.Each(c, list, func(m *Match) {
			codec.Index(c, &m.Pattern, counts.Patterns, "pattern")
			codec.Offsets(c, &m.Start)
			offsets(&m.End)
			c.Require(NoStart <= m.Start && m.Start <= m.End, "a match starts after its end")
		})
	}
	codec.Each(c, &s.heads, func(h *Head) {
		codec.Index(c, &h.Tail, counts.Tails, "tail")
		offsets(&h.End)
	})
	codec.Each(c, &s.earliest, func(saved *savedStamp) {
		saved.report.Code(c, Counts{Patterns: counts.Patterns})
		offsets(&saved.end)
	})
}
