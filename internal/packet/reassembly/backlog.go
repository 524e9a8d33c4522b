package reassembly

import (
	"bytes"
	"slices"
	"sort"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A backlog holds the segments behind a hole: disjoint, in order, and at least one.
type backlog struct {
	segments []*buffer
	size     int
}

// hold stores those bytes of data that the backlog lacks, and reports whether the others differ from its own.
func (a *Assembler) hold(s *side, at int64, data []byte, from traffic.Origin) (conflict bool) {
	if s.backlog == nil {
		s.backlog = a.spares.backlogs.Get()
	}
	b := s.backlog
	i := sort.Search(len(b.segments), func(i int) bool { return b.segments[i].end() > at })
	for ; len(data) > 0; i++ {
		n := int64(len(data))
		if i < len(b.segments) && b.segments[i].at <= at {
			old := b.segments[i]
			n = min(n, old.end()-at)
			conflict = conflict || !bytes.HasPrefix(old.Data[at-old.at:], data[:n])
		} else {
			if n = min(n, stride); i < len(b.segments) {
				n = min(n, b.segments[i].at-at)
			}
			segment := a.spares.grow(nil, int(n))
			segment.mark(from)
			segment.at, segment.Data = at, append(segment.Data, data[:n]...)
			b.segments = slices.Insert(b.segments, i, segment)
			b.size += segment.size()
		}
		at, data = at+n, data[n:]
	}
	return conflict
}

// drain moves the segments that are now in order to the turn.
func (a *Assembler) drain(c *Conn, dir traffic.Direction) {
	s := &c.sides[dir]
	b := s.backlog
	n := 0
	for ; n < len(b.segments) && b.segments[n].at == s.next; n++ {
		segment := b.segments[n]
		b.size -= segment.size()
		a.extend(c, dir, segment.Data, segment.Marks[0].Origin)
		a.spares.put(segment)
	}
	if b.segments = slices.Delete(b.segments, 0, n); len(b.segments) == 0 {
		a.spares.putBacklog(b)
		s.backlog = nil
	}
}

// holeAcked reports whether the receiver has all the bytes of the first hole, which is empty if s is unsettled.
func (s *side) holeAcked() bool {
	return s.backlog != nil && (s.unsettled || s.backlog.segments[0].at <= s.acked)
}

// skipHole gives up the first hole. What lies behind it starts a new chunk.
func (a *Assembler) skipHole(c *Conn, dir traffic.Direction) {
	s := &c.sides[dir]
	if resume := s.backlog.segments[0].at; resume > s.next {
		a.release(c, dir)
		a.Counts.Gaps++
		a.sink.Gap(dir, int(resume-s.next))
		if s.lostFrom == s.lostTo {
			s.lostFrom = s.next
		}
		s.lostTo, s.next = resume, resume
	}
	s.anchored, s.unsettled = true, false
	a.drain(c, dir)
}

func (a *Assembler) skipAckedHoles(c *Conn, dir traffic.Direction) {
	for c.sides[dir].holeAcked() {
		a.skipHole(c, dir)
	}
}

func (a *Assembler) limitBacklog(c *Conn, dir traffic.Direction) {
	for s := &c.sides[dir]; s.backlog != nil; a.skipHole(c, dir) {
		switch {
		case s.backlog.size > maxAckedBacklog && s.holeAcked() && !s.unsettled:
		case s.backlog.size > MaxBacklog:
			a.Counts.Overflows++
		default:
			return
		}
	}
}
