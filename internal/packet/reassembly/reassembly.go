// Package reassembly puts TCP segments in order and cuts each side's bytes into turns.
//
// A turn is what one side sends until the other answers with data, and it is handed over as one
// chunk. A longer turn than PieceSize comes in overlapping pieces, cut at positions that depend
// on the bytes alone, and the end of an interrupted turn is repeated before the next. Where
// segments overlap, the bytes that came first win. A hole is waited for until the receiver has
// acknowledged it and the turn is over, or too much lies behind it.
package reassembly

import (
	"github.com/dpimatch/dpimatch/internal/base/pool"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	// PieceSize is the longest chunk.
	PieceSize = 32 << 10
	// Overlap is how much of a piece the next one repeats: no match up to this long is ever split.
	Overlap = 2 << 10
	// Carry is how much of an interrupted turn the same side's next turn repeats.
	Carry = 256
	// MaxBacklog bounds the memory that waits behind a hole in one direction.
	MaxBacklog = 4 << 20
	// maxAckedBacklog replaces it if the receiver has the missing bytes, so that nobody will resend them.
	maxAckedBacklog = 256 << 10
	// nearby is how far apart two sequence numbers may be and still be taken for one connection's.
	nearby = 1 << 20
)

// An Origin is the packet that brought some bytes.
type Origin struct {
	Number uint64
	Time   traffic.Time
	Frames *traffic.KeptFrame // nil unless frames are kept
}

// A Mark says that the bytes of a chunk from At on came from one segment.
type Mark struct {
	At int // negative if the segment began in the piece before
	Origin
}

// A Chunk is a turn, or a piece of one. It is valid during the call that receives it.
type Chunk struct {
	Data  []byte
	Seen  int // leading bytes that were handed over before, by Peek or in the piece or turn before
	Marks []Mark
	// Continued says that Data starts in the middle of a turn.
	Continued bool
}

// A Sink receives what becomes of the connection that an Assembler was called with.
type Sink interface {
	Chunk(traffic.Direction, *Chunk)
	// Interrupted reports whether the other side spoke before the turn that ends with data was finished.
	Interrupted(data []byte) bool
	Gap(dir traffic.Direction, missing int)
	End(traffic.Direction)
}

// Counts holds what an Assembler could not put in order.
type Counts struct {
	Gaps      uint64 // holes that were skipped
	Overflows uint64 // those among them that were skipped for MaxBacklog
	Conflicts uint64 // segments that overlap held bytes with different ones
}

// An Assembler serves all the connections of one goroutine.
type Assembler struct {
	Counts Counts
	sink   Sink
	spares spares
}

// New returns an Assembler that keeps up to spare bytes of buffers for reuse.
func New(sink Sink, spare int) *Assembler {
	return &Assembler{sink: sink, spares: spares{buffers: pool.Buffers[*buffer]{Limit: spare}}}
}

// Add takes a segment. It reports false if the payload has no place in the stream or contradicts
// it, and so must be inspected alone.
func (a *Assembler) Add(c *Conn, dir traffic.Direction, p *traffic.Packet, frames *traffic.KeptFrame) (streamed bool) {
	s := &c.sides[dir]
	seq, accepted := c.control(dir, p)
	if !accepted {
		return false
	}
	if len(p.Payload) == 0 && p.TCP.Flags&traffic.FIN == 0 {
		return true
	}
	if !s.started {
		s.begin(seq)
	}
	at := s.offset(seq)
	streamed = len(p.Payload) == 0 || a.addData(c, dir, at, p.Payload, Origin{p.Number, p.Time, frames})
	if end := at + int64(len(p.Payload)); p.TCP.Flags&traffic.FIN != 0 && end >= s.next && end-s.next < MaxBacklog {
		s.hasFin, s.fin = true, end
	}
	a.endAtFin(c, dir)
	return streamed
}

func (a *Assembler) addData(c *Conn, dir traffic.Direction, at int64, data []byte, from Origin) bool {
	s := &c.sides[dir]
	if at < s.start && !s.anchored && s.start-at <= nearby {
		a.rewind(s, at)
	}
	end := at + int64(len(data))
	if end > s.next {
		c.reset = false
		a.takeTurn(c, dir, max(at, s.next)) // which can skip holes, and so move next
	}
	placed := at >= s.start && (at >= s.lostTo || end <= s.lostFrom)
	old := max(0, min(s.next, end)-at)
	conflict := old > 0 && s.contradicts(at, data[:old])
	if end > s.next {
		conflict = a.addNew(c, dir, at+old, data[old:], from) || conflict
	}
	if conflict {
		a.Counts.Conflicts++
	}
	return placed && !conflict
}

// addNew takes bytes from next on, and reports whether they contradict the backlog.
func (a *Assembler) addNew(c *Conn, dir traffic.Direction, at int64, data []byte, from Origin) (conflict bool) {
	s := &c.sides[dir]
	s.high = max(s.high, at+int64(len(data)))
	if at == s.next && s.backlog == nil {
		a.extend(c, dir, data, from)
		return false
	}
	conflict = a.hold(s, at, data, from)
	if !s.unsettled {
		a.drain(c, dir)
	}
	a.limitBacklog(c, dir)
	return conflict
}

// Peek hands over the bytes that wait for the end of their turn. The turn goes on, so a pause hides no match.
func (a *Assembler) Peek(c *Conn) {
	for _, dir := range c.olderFirst() {
		a.skipAckedHoles(c, dir)
		a.emit(c, dir)
		a.endAtFin(c, dir)
	}
}

// Close hands over all that c holds, and ends both directions.
func (a *Assembler) Close(c *Conn) {
	for _, dir := range c.olderFirst() {
		s := &c.sides[dir]
		for s.backlog != nil {
			a.skipHole(c, dir)
		}
		a.endTurn(c, dir)
		a.release(c, dir)
		a.sink.End(dir)
	}
}

func (a *Assembler) endAtFin(c *Conn, dir traffic.Direction) {
	switch s := &c.sides[dir]; {
	case !s.hasFin || s.ended:
	case s.next > s.fin: // the sender did not mean it
		s.hasFin = false
	case s.next == s.fin:
		a.endTurn(c, dir)
		a.release(c, dir)
		s.ended = true
		a.sink.End(dir)
	}
}
