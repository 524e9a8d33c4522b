package reassembly

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Conn is the state of one connection. The zero value is ready.
type Conn struct {
	sides   [2]side
	offer   uint32 // the sequence number of a SYN that would start another connection
	offered bool
	speaker traffic.Direction // whose turn it is
	reset   bool
}

// A side is one direction. Positions in it are 64-bit offsets, which do not wrap as sequence numbers do.
type side struct {
	start, next      int64 // the bytes between them are in order, or were skipped
	high             int64 // the end of the furthest segment
	acked            int64
	owed             int64 // where the turn ends, while it is overtaken
	fin              int64
	lostFrom, lostTo int64 // all skipped holes lie in between

	turn    *buffer  // the bytes up to next that wait for the end of the turn
	backlog *backlog // the bytes behind a hole

	base           uint32 // the sequence number at offset 0
	started        bool   // base is known
	anchored       bool   // nothing can come before start any more
	unsettled      bool   // start has moved back, and may again: all bytes wait in the backlog
	overtaken      bool   // the answer to this turn came before all of its bytes
	sent           bool   // any packet was seen
	hasSyn, hasFin bool
	ended          bool
}

func (s *side) begin(seq uint32) { s.base, s.started = seq, true }

func (s *side) offset(seq uint32) int64 { return s.next + int64(int32(seq-s.base-uint32(s.next))) }

// ownsSyn reports whether a SYN that is followed by seq can be the start of this side.
func (s *side) ownsSyn(seq uint32) bool {
	return !s.started || s.base == seq || !s.hasSyn && s.base-seq <= nearby
}

// contradicts reports whether data, which ends by next, differs from the bytes that are still held.
func (s *side) contradicts(at int64, data []byte) bool {
	if s.turn == nil || len(data) == 1 { // a keep-alive repeats one byte with any value
		return false
	}
	back := s.next - at
	return back <= int64(len(s.turn.Data)) && !bytes.HasPrefix(s.turn.Data[len(s.turn.Data)-int(back):], data)
}

// control follows the flags. It returns where the payload starts, and false for a reset or a stranger's SYN.
func (c *Conn) control(dir traffic.Direction, p *traffic.Packet) (seq uint32, accepted bool) {
	s, peer := &c.sides[dir], &c.sides[dir.Reverse()]
	seq, s.sent = p.TCP.Seq, true
	if p.TCP.Flags&traffic.RST != 0 {
		// Receivers ignore a reset that is out of sequence.
		if !s.started || uint64(s.offset(seq)-s.high) <= 1 {
			c.reset = true
		}
		return seq, false
	}
	if p.TCP.Flags&traffic.SYN != 0 {
		if seq++; !s.ownsSyn(seq) {
			c.offer, c.offered = seq, true
			return seq, false
		}
		if !s.started {
			s.begin(seq)
			s.hasSyn, s.anchored = true, true
		}
		if p.TCP.Flags&traffic.ACK != 0 && !peer.started {
			peer.begin(p.TCP.Ack)
			peer.hasSyn = true
		}
	}
	if p.TCP.Flags&traffic.ACK != 0 && peer.started {
		peer.acked = max(peer.acked, peer.offset(p.TCP.Ack))
	}
	return seq, true
}

// Superseded reports whether p starts another connection between the same ports.
// While both sides talk, that takes a SYN and its answer: one forged packet cannot derail the stream.
func (c *Conn) Superseded(dir traffic.Direction, p *traffic.Packet) bool {
	if p.TCP.Flags&(traffic.SYN|traffic.RST) != traffic.SYN {
		return false
	}
	s, peer := &c.sides[dir], &c.sides[dir.Reverse()]
	answer := p.TCP.Flags&traffic.ACK != 0
	switch {
	case s.hasFin || c.reset && !answer:
		return true
	case answer && c.offered && p.TCP.Ack-c.offer <= nearby:
		return true
	case s.ownsSyn(p.TCP.Seq + 1):
		return false
	}
	return !peer.sent || peer.hasFin || s.high == 0 && peer.high == 0
}

// Closed reports whether the connection was reset, or both sides have finished.
func (c *Conn) Closed() bool { return c.reset || c.sides[0].hasFin && c.sides[1].hasFin }

// Sent returns the sequence space that one side has used.
func (c *Conn) Sent(dir traffic.Direction) uint64 {
	s := &c.sides[dir]
	if s.hasSyn {
		return uint64(s.high-s.start) + 1
	}
	return uint64(s.high - s.start)
}

// Opening returns the bytes of a turn of which nothing has been handed over yet.
func (c *Conn) Opening(dir traffic.Direction) []byte {
	if turn := c.sides[dir].turn; turn != nil && turn.Seen == turn.Start && !turn.IsInterrupted() {
		return turn.Data[turn.Start:]
	}
	return nil
}

// Waiting reports whether Peek would find something to do.
func (c *Conn) Waiting() bool { return c.sides[0].waiting() || c.sides[1].waiting() }

func (s *side) waiting() bool {
	t := s.turn
	return t != nil && (len(t.Data) > t.Seen || t.isOpen() && t.Reason == traffic.Flowing) || s.holeAcked()
}

// Held returns the bytes of memory that c holds beyond its own size.
func (c *Conn) Held() int { return c.sides[0].held() + c.sides[1].held() }

func (s *side) held() (size int) {
	if s.turn != nil {
		size = s.turn.size()
	}
	if s.backlog != nil {
		size += s.backlog.size
	}
	return size
}

func (c *Conn) olderFirst() [2]traffic.Direction {
	return [2]traffic.Direction{c.speaker.Reverse(), c.speaker}
}
