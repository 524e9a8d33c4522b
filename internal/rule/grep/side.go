package grep

import (
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	// maxKeystroke is the longest turn that is taken for one key, such as an arrow. A server
	// that echoes each key ends the turn each time, but the line goes on.
	maxKeystroke = 3
)

// Needs returns what a searcher wants of the protocols: bodies and files.
func Needs() traffic.Needs {
	return traffic.Needs{Buffers: traffic.Buffers(traffic.FileData, traffic.FileText)}
}

// A Side is the state of one direction of a TCP connection. The zero value is ready.
type Side struct {
	stream    text
	turnBytes int  // so far
	turnEnded bool // stream holds only the end of the turn before
	ledger    ledger
	bodies    []*body // those of which more pieces may come
}

type body struct {
	memo *traffic.Memo // tells it from the others
	text
}

// Size returns the bytes of memory that the side takes.
func (side *Side) Size() int {
	size := int(unsafe.Sizeof(*side)) + side.stream.size() + side.ledger.size()
	for _, b := range side.bodies {
		size += int(unsafe.Sizeof(*b)) + b.size()
	}
	return size
}

// Stream searches the next bytes of a side. Their marks count from the first of them.
// If EndTurn is to follow, saying so saves holding bytes.
func (s *Searcher) Stream(side *Side, dir traffic.Direction, data []byte, marks []traffic.Mark, endsTurn bool) {
	t := &side.stream
	t.direction, t.ledger = dir, &side.ledger
	if side.turnEnded {
		s.crossSeam(t, data, marks[0].Origin)
	}
	side.turnEnded, side.turnBytes = false, side.turnBytes+len(data)
	s.write(t, data, marks, endsTurn && side.turnBytes > maxKeystroke)
}

// crossSeam starts a turn. A turn is searched by itself, so that ^ matches at its start. But both
// sides may send at once, and then a turn ends anywhere: this finds a match that such an end splits.
func (s *Searcher) crossSeam(t *text, data []byte, from traffic.Origin) {
	before, done := len(t.held), 0
	if before > 0 && !s.pattern.Invert && s.pattern.canJoin(t.held[before-1], data[0]) {
		s.joined = append(append(s.joined[:0], t.held...), data[:min(seam, len(data))]...)
		found := s.find(s.joined, t.done)
		if i := slices.IndexFunc(found, func(m Span) bool { return m.Start < before && m.End > before }); i >= 0 {
			done, t.marks = found[i].End-before, append(t.marks[:0], traffic.Mark{Origin: from})
			s.selectLines(t, s.joined, t.ledger.sift(false, s.joined, found[i:i+1]))
		}
	}
	t.held, t.marks, t.done = t.held[:0], t.marks[:0], done
}

// EndTurn says that the other side has answered.
func (s *Searcher) EndTurn(side *Side) {
	if t := &side.stream; side.turnBytes > maxKeystroke {
		s.settle(t)
		t.keepSeam(t.held)
		side.turnEnded = true
	}
	side.turnBytes = 0
}

// Pause says that a side has gone quiet in its turn.
func (s *Searcher) Pause(side *Side) {
	if s.pattern.Prompt {
		s.settle(&side.stream)
	}
}

// Gap says that some bytes of a side are missing.
func (s *Searcher) Gap(side *Side) { s.finish(&side.stream) }

// End reports all that a side holds.
func (s *Searcher) End(side *Side) {
	s.finish(&side.stream)
	for _, b := range side.bodies {
		s.finish(&b.text)
	}
	*side = Side{}
}

// Body searches a piece of a body or a file. The stream that brought it must have been searched.
func (s *Searcher) Body(side *Side, dir traffic.Direction, m *traffic.Message, from traffic.Origin) {
	data, _ := m.Buffer(traffic.Payload)
	switch {
	case m.Early:
		return // it will come again
	case m.Coding == traffic.Verbatim && (m.Outer != nil || s.pattern.Invert):
		return // its lines are those of the body around it, or of the stream
	}
	s.settle(&side.stream)
	t := s.bodyText(side, dir, m)
	s.write(t, data[m.Overlap:], []traffic.Mark{{Origin: from}}, m.Last)
	if m.Last {
		s.endBody(side, len(side.bodies)-1)
	}
}

// bodyText returns the text that a piece goes on with, and makes its body the last of the side.
func (s *Searcher) bodyText(side *Side, dir traffic.Direction, m *traffic.Message) *text {
	b := &body{m.Memo, text{direction: dir, inBody: true}}
	if m.Coding != traffic.Opaque {
		b.ledger = &side.ledger
	}
	if i := slices.IndexFunc(side.bodies, func(open *body) bool { return open.memo == m.Memo }); i >= 0 && m.Overlap > 0 {
		b = side.bodies[i]
		side.bodies = slices.Delete(side.bodies, i, i+1)
	} else if i >= 0 {
		s.endBody(side, i)
	}
	side.bodies = append(side.bodies, b)
	return &b.text
}

func (s *Searcher) endBody(side *Side, i int) {
	s.finish(&side.bodies[i].text)
	side.bodies = slices.Delete(side.bodies, i, i+1)
}
