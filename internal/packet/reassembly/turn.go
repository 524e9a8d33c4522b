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

// endTurn hands over a side's turn and forgets it, all but the end of one that was interrupted.
func (a *Assembler) endTurn(c *Conn, dir traffic.Direction) {
	a.skipAckedHoles(c, dir)
	a.emit(c, dir)
	s := &c.sides[dir]
	if s.overtaken = false; s.turn == nil || !a.sink.Interrupted(s.turn.Data) {
		a.release(c, dir)
		return
	}
	s.turn.keepLast(Carry)
	s.turn = a.spares.shrink(s.turn)
}

func (a *Assembler) release(c *Conn, dir traffic.Direction) {
	if s := &c.sides[dir]; s.turn != nil {
		a.emit(c, dir)
		a.spares.put(s.turn)
		s.turn = nil
	}
}

// emit hands over the turn so far, if it has new bytes.
func (a *Assembler) emit(c *Conn, dir traffic.Direction) {
	s := &c.sides[dir]
	if s.turn == nil || s.turn.Seen == len(s.turn.Data) {
		return
	}
	if c.speaker == dir && c.sides[dir.Reverse()].overtaken {
		a.endTurn(c, dir.Reverse())
	}
	a.sink.Chunk(dir, &s.turn.Chunk)
	s.turn.Seen, s.anchored = len(s.turn.Data), true
}

// extend appends the next bytes to the turn.
func (a *Assembler) extend(c *Conn, dir traffic.Direction, data []byte, from Origin) {
	s := &c.sides[dir]
	s.next += int64(len(data))
	s.turn = a.spares.grow(s.turn, len(data))
	s.turn.mark(from)
	for {
		n := min(len(data), PieceSize-len(s.turn.Data))
		s.turn.Data = append(s.turn.Data, data[:n]...)
		if data = data[n:]; len(data) == 0 {
			return
		}
		a.emit(c, dir)
		s.turn.keepLast(Overlap)
	}
}

// keepLast drops all but the last n bytes of a turn that has been handed over.
func (b *buffer) keepLast(n int) {
	dropped := len(b.Data) - n
	if dropped <= 0 {
		return
	}
	b.Data = append(b.Data[:0], b.Data[dropped:]...)
	b.Seen, b.Continued = n, true
	for i := range b.Marks {
		b.Marks[i].At -= dropped
	}
	first := 0
	for ; first+1 < len(b.Marks) && b.Marks[first+1].At <= 0; first++ {
		b.framesSize -= b.Marks[first].Frames.Size()
	}
	b.Marks = slices.Delete(b.Marks, 0, first)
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
