// Package reassembly puts TCP segments in order and cuts each side's bytes into turns.
//
// A turn is what one side sends until the other answers with data. It is held whole, up to
// maxTurn, and handed over as it grows and when it ends. Its last bytes then stay, in front of
// the same side's next turn. Where segments overlap, the bytes that came first win. A hole is
// waited for until the receiver has acknowledged it and the turn is over, or too much lies behind it.
package reassembly

import (
	"github.com/dpimatch/dpimatch/internal/base/pool"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	// A turn of more than maxTurn bytes or maxSegments is cut, and goes on after its last overlap bytes.
	maxTurn     = 1 << 20
	maxSegments = 1 << 15
	overlap     = 64 << 10
	// stride is how many new bytes are handed over at once, while they are still in the cache.
	stride = 32 << 10
	// MaxBacklog bounds the memory that waits behind a hole in one direction.
	MaxBacklog = 4 << 20
	// maxAckedBacklog replaces it if the receiver has the missing bytes, so that nobody will resend them.
	maxAckedBacklog = 256 << 10
	// nearby is how far apart two sequence numbers may be and still be taken for one connection's.
	nearby = 1 << 20
)

// A Sink receives what becomes of the connection that an Assembler was called with.
type Sink interface {
	// Chunk returns, if the turn has ended, how many of its last bytes to keep for the next.
	Chunk(traffic.Direction, *traffic.Chunk) (keep int)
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
	// Forgetful cuts turns into short pieces without overlap, for a sink that keeps what it needs.
	Forgetful bool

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
	streamed = len(p.Payload) == 0 || a.addData(c, dir, at, p.Payload, traffic.Origin{Number: p.Number, Time: p.Time, Frames: frames})
	if end := at + int64(len(p.Payload)); p.TCP.Flags&traffic.FIN != 0 && end >= s.next && end-s.next < MaxBacklog {
		s.hasFin, s.fin = true, end
	}
	a.endAtFin(c, dir)
	return streamed
}

func (a *Assembler) addData(c *Conn, dir traffic.Direction, at int64, data []byte, from traffic.Origin) bool {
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
func (a *Assembler) addNew(c *Conn, dir traffic.Direction, at int64, data []byte, from traffic.Origin) (conflict bool) {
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
// If none have come since the last call, it says that the turn has paused.
func (a *Assembler) Peek(c *Conn) {
	for _, dir := range c.olderFirst() {
		a.skipAckedHoles(c, dir)
		reason := traffic.Flowing
		if turn := c.sides[dir].turn; turn != nil && turn.Seen == len(turn.Data) {
			reason = traffic.Paused
		}
		a.emit(c, dir, reason)
		a.endAtFin(c, dir)
	}
}

// Shed gives up all but the last few bytes of the long turns, to save memory.
func (a *Assembler) Shed(c *Conn) {
	const kept = 2 << 10
	for _, dir := range c.olderFirst() {
		if s := &c.sides[dir]; s.turn != nil && len(s.turn.Data)-s.turn.Start > kept {
			a.cut(c, dir, kept)
			s.turn = a.spares.shrink(s.turn)
		}
	}
}

// Close hands over all that c holds, and ends both directions.
func (a *Assembler) Close(c *Conn) {
	for _, dir := range c.olderFirst() {
		s := &c.sides[dir]
		for s.backlog != nil {
			a.skipHole(c, dir)
		}
		a.skipAckedHoles(c, dir)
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
		a.skipAckedHoles(c, dir)
		a.release(c, dir)
		s.ended = true
		a.sink.End(dir)
	}
}
