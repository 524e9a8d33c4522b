package worker

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/packet/reassembly"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/rule/grep"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A search stands in for the detector under Options.Search: the assembler and the parser call it
// instead of the worker.
type search struct {
	*worker
	searcher *grep.Searcher
	marks    []traffic.Mark // scratch
}

// searchState is what a search keeps of a connection, by direction.
type searchState [2]grep.Side

func (s *searchState) size() int {
	if s == nil {
		return 0
	}
	return s[0].Size() + s[1].Size()
}

// startSearch is given the bytes that have been set aside for spare buffers.
func (w *worker) startSearch(spare int) {
	w.options.Details = false // they describe the hits of rules
	s := &search{worker: w}
	s.searcher = w.options.Search.NewSearcher(s.add, &w.tally.retired.PCRE.Undecided)
	w.search, w.assembler, w.parser = s, reassembly.New(s, spare), protocol.NewParser(grep.Needs(), s.body)
	w.assembler.Forgetful = true
	w.parser.LimitSpare(spare)
}

func (s *search) side(dir traffic.Direction) *grep.Side {
	state := &s.flow.State
	if state.search == nil {
		state.search = new(searchState)
	}
	return &state.search[dir]
}

// Chunk searches the new bytes, and then has the parser look for bodies in them.
func (s *search) Chunk(dir traffic.Direction, chunk *traffic.Chunk) (keep int) {
	s.dir, s.chunk = dir, chunk
	if data := chunk.Data[chunk.Seen:]; len(data) > 0 {
		s.marks = s.marks[:0]
		for _, mark := range chunk.Marks[chunk.SegmentAt(chunk.Seen):] {
			s.marks = append(s.marks, traffic.Mark{At: max(mark.At-chunk.Seen, 0), Origin: mark.Origin})
		}
		s.searcher.Stream(s.side(dir), dir, data, s.marks, chunk.Reason == traffic.Ended)
		s.parser.Stream(&s.flow.State.session, dir, data)
	}
	switch chunk.Reason {
	case traffic.Paused:
		s.searcher.Pause(s.side(dir))
	case traffic.Ended:
		s.searcher.EndTurn(s.side(dir))
	}
	s.chunk = nil
	return 0
}

// Interrupted has the assembler repeat nothing, since the searcher keeps what it needs.
func (s *search) Interrupted([]byte) bool { return false }

// Gap tells the parser and the searcher of missing bytes.
func (s *search) Gap(dir traffic.Direction, missing int) {
	s.worker.Gap(dir, missing)
	s.searcher.Gap(s.side(dir))
}

// End tells the parser and the searcher that a side has finished.
func (s *search) End(dir traffic.Direction) {
	s.worker.End(dir)
	if s.flow.State.search != nil {
		s.searcher.End(s.side(dir))
	}
}

func (s *search) body(m *traffic.Message) {
	if m.Section == traffic.Body {
		s.searcher.Body(s.side(s.dir), s.dir, m, s.origin())
	}
}

// packet searches the bytes that are in no stream. A packet within a tunnel has an event of its own.
func (s *search) packet(dir traffic.Direction, p *traffic.Packet, streamed bool) {
	from := traffic.Origin{Number: p.Number, Time: p.Time}
	switch {
	case p.IsTunnel():
		s.searcher.Datagram(dir, p.Payload[:p.Carried.Start], from)
		s.searcher.Datagram(dir, p.Payload[p.Carried.End:], from)
	case !streamed:
		s.searcher.Datagram(dir, p.Payload, from)
	}
}

func (s *search) add(found *grep.Hit) {
	s.locate(found.Direction, found.Time)
	hit := s.describe()
	hit.Number, hit.Time, hit.Data, hit.Buffer = found.Number, found.Time, bytes.Clone(found.Lines), traffic.Payload.String()
	if found.InBody {
		hit.Buffer = traffic.FileText.String()
	}
	for _, m := range found.Matches {
		hit.Places = append(hit.Places, detect.Place{Start: m.Start, End: m.End})
	}
	s.out.add(&hit)
}
