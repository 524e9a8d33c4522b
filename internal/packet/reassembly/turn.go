package reassembly

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// takeTurn is told of new bytes at an offset, and ends the other side's turn.
//
// A capture can show an answer before the last segments of its question. The question's turn is
// then overtaken: it stays open for them until the answer has to be handed over.
func (a *Assembler) takeTurn(c *Conn, dir traffic.Direction, at int64) {
	s, peer := &c.sides[dir], &c.sides[dir.Reverse()]
	if c.speaker == dir || s.overtaken && at < s.owed {
		return
	}
	if s.overtaken {
		a.endTurn(c, dir)
	}
	if peer.owed = max(peer.high, peer.acked); peer.next < peer.owed && !peer.ended {
		peer.overtaken = true
	} else {
		a.endTurn(c, dir.Reverse())
	}
	c.speaker = dir
}

// slack is how many more bytes than the sink asks for may stay. In a dialogue of short turns, it
// spares moving all that is kept, and its marks, for each of them.
const slack = 192

// endTurn hands over a side's turn, and keeps at least as much of its end as the sink asks for.
func (a *Assembler) endTurn(c *Conn, dir traffic.Direction) {
	a.skipAckedHoles(c, dir)
	keep, isNew := a.emit(c, dir, traffic.Ended)
	s := &c.sides[dir]
	s.overtaken = false
	switch {
	case !isNew:
	case keep == 0:
		a.release(c, dir)
	default:
		if len(s.turn.Data) > keep+slack {
			s.turn.keepLast(keep)
		}
		s.turn.Start, s.turn.Continued = len(s.turn.Data), false
		if !a.sink.Interrupted(s.turn.Data) {
			s.turn.Joined = s.turn.Start
		}
		s.turn = a.spares.shrink(s.turn)
	}
}

// release ends a side's turn, and keeps nothing of it.
func (a *Assembler) release(c *Conn, dir traffic.Direction) {
	if s := &c.sides[dir]; s.turn != nil {
		a.emit(c, dir, traffic.Ended)
		a.spares.put(s.turn)
		s.turn = nil
	}
}

// emit hands over the turn so far, if the bytes or the reason are news to the sink.
func (a *Assembler) emit(c *Conn, dir traffic.Direction, reason traffic.Reason) (keep int, isNew bool) {
	s := &c.sides[dir]
	if s.turn == nil || s.turn.Seen == len(s.turn.Data) && (!s.turn.isOpen() || reason <= s.turn.Reason) {
		return 0, false
	}
	if c.speaker == dir && c.sides[dir.Reverse()].overtaken {
		a.endTurn(c, dir.Reverse())
	}
	s.turn.Reason, s.turn.Offset = reason, s.next-int64(len(s.turn.Data))
	s.turn.Sent = c.Sent(dir) - uint64(s.high-s.next)
	keep = a.sink.Chunk(dir, &s.turn.Chunk)
	s.turn.Seen, s.anchored = len(s.turn.Data), true
	return keep, true
}

// isOpen reports whether some of the turn has been handed over, but not for the last time.
func (b *buffer) isOpen() bool { return b.Seen > b.Start && !b.IsFinal() }

// extend appends the next bytes to the turn.
func (a *Assembler) extend(c *Conn, dir traffic.Direction, data []byte, from traffic.Origin) {
	s := &c.sides[dir]
	switch {
	case s.turn == nil:
	case len(s.turn.Marks) == maxSegments:
		a.cut(c, dir, min(overlap, len(s.turn.Data)-s.turn.Marks[maxSegments/2].At))
	case a.Forgetful && len(s.turn.Data)+len(data) > stride:
		a.cut(c, dir, 0)
	case len(s.turn.Data)-s.turn.Seen >= stride:
		a.emit(c, dir, traffic.Flowing)
	}
	s.turn = a.spares.grow(s.turn, len(data))
	for marked := false; len(data) > 0; marked = true {
		if len(s.turn.Data) == maxTurn {
			a.makeRoom(c, dir)
		}
		if !marked {
			s.turn.mark(from)
		}
		n := min(len(data), maxTurn-len(s.turn.Data))
		s.turn.Data, s.next = append(s.turn.Data, data[:n]...), s.next+int64(n)
		data = data[n:]
	}
}

// makeRoom drops what is left of earlier turns or, if there is nothing, cuts this one.
func (a *Assembler) makeRoom(c *Conn, dir traffic.Direction) {
	if turn := c.sides[dir].turn; turn.Start > 0 {
		a.emit(c, dir, traffic.Flowing)
		turn.keepLast(len(turn.Data) - turn.Start)
	} else {
		a.cut(c, dir, overlap)
	}
}

// cut hands over a turn that goes on, and drops all but its last n bytes.
func (a *Assembler) cut(c *Conn, dir traffic.Direction, n int) {
	a.emit(c, dir, traffic.Cut)
	turn := c.sides[dir].turn
	turn.Continued = turn.Continued || n < len(turn.Data)-turn.Start
	turn.keepLast(n)
}

// keepLast drops all but the last n bytes of a turn that has been handed over.
func (b *buffer) keepLast(n int) {
	dropped := len(b.Data) - n
	if dropped <= 0 {
		return
	}
	first := b.SegmentAt(dropped)
	for i := range first {
		b.framesSize -= b.Marks[i].Frames.Size()
	}
	b.Marks = slices.Delete(b.Marks, 0, first)
	for i := range b.Marks {
		b.Marks[i].At -= dropped
	}
	b.Data = append(b.Data[:0], b.Data[dropped:]...)
	b.Joined, b.Start, b.Seen = max(0, b.Joined-dropped), max(0, b.Start-dropped), n
}

// rewind moves the start of a side that was picked up in mid-stream back to a segment that came late.
func (a *Assembler) rewind(s *side, at int64) {
	if turn := s.turn; turn != nil {
		for i, mark := range turn.Marks {
			end := len(turn.Data)
			if i+1 < len(turn.Marks) {
				end = turn.Marks[i+1].At
			}
			a.hold(s, s.start+int64(mark.At), turn.Data[mark.At:end], mark.Origin)
		}
		a.spares.put(turn)
	}
	s.start, s.next, s.turn, s.unsettled = at, at, nil, true
}
