package anomaly

import (
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A state is that of a connection as a whole. Suricata names it after the server's end.
type state uint8

const (
	unseen state = iota
	synSent
	synReceived
	established
	finWait1 // the server has finished first
	finWait2
	closing
	timeWait
	closeWait // the client has
	lastAck
	closed
)

// A Connection follows the sequence numbers, windows and timestamps of one TCP connection.
// One whose start was not captured is picked up, and its windows are not checked. The zero value is ready.
type Connection struct {
	sides              [2]side
	state, beforeReset state
	midstream          bool
	timestamps         bool // both sides use them
	handshake
}

// A side is the bytes of one direction, and what their receiver has said of them.
type side struct {
	first, next  seq // of the SYN, and of the byte after the furthest
	acked, edge  seq // the receiver has all up to acked, and has had room up to edge
	window       uint32
	scale        uint8 // of the windows that the receiver announces
	stamp        uint32
	holes        []hole
	finished     bool
	probesWindow bool // its last segment was one byte into a closed window
	hasReset     bool
}

// A seq is a sequence number. They wrap, so only their differences can be compared.
type seq uint32

func (a seq) before(b seq) bool { return int32(a-b) < 0 }
func (a seq) after(b seq) bool  { return b.before(a) }

func later(a, b seq) seq {
	if a.before(b) {
		return b
	}
	return a
}

// A segment is the packet in hand.
type segment struct {
	raiser
	tcpOptions
	own, peer     *side
	flags         traffic.TCPFlags
	seq, end, ack seq
	window        uint32 // as sent
	toServer      bool
}

func (s *segment) is(flags traffic.TCPFlags) bool { return s.flags&flags == flags }
func (s *segment) size() uint32                   { return uint32(s.end - s.seq) }
func (s *segment) scaledWindow() uint32           { return s.window << s.peer.scale }

// IsClosing reports whether a side has finished, and the connection is not yet closed.
func (c *Connection) IsClosing() bool { return established < c.state && c.state < closed }

// Add takes the next segment, and returns its events.
func (c *Connection) Add(dir traffic.Direction, p *traffic.Packet) []string {
	s := &segment{
		tcpOptions: readOptions(p.TCP.Options), own: &c.sides[dir], peer: &c.sides[dir.Reverse()], flags: p.TCP.Flags,
		seq: seq(p.TCP.Seq), end: seq(p.TCP.Seq) + seq(len(p.Payload)), ack: seq(p.TCP.Ack), window: uint32(p.TCP.Window),
		toServer: dir == traffic.ToServer,
	}
	s.raiseIf(!s.is(traffic.ACK) && s.ack != 0, "stream.pkt_broken_ack")
	switch {
	case c.state == unseen:
		c.open(s)
	case c.state < established || !c.isIdle(s):
		c.dispatch(s)
	}
	if s.own.hasReset && !s.is(traffic.RST) { // a host that had meant it would be silent
		s.own.hasReset = false
		s.raise("stream.suspected_rst_inject")
	}
	return s.Events
}

// isIdle reports whether a segment says nothing to go by: a keep-alive, a stale acknowledgement, a window that is not believed.
func (c *Connection) isIdle(s *segment) bool {
	if s.flags&(traffic.SYN|traffic.FIN|traffic.RST) != 0 {
		return false
	}
	isKeepAlive := s.size() <= 1 && s.ack == s.peer.acked && s.seq == s.own.next-1
	isStale := s.size() == 0 && s.seq == s.own.next && s.ack.before(s.peer.acked)
	return isKeepAlive || isStale || c.state != closed && s.raiseIf(s.shrinksWindow(), "stream.pkt_bad_window_update")
}

// shrinksWindow reports whether a segment that is ahead of both sides takes back more room than it acknowledges.
func (s *segment) shrinksWindow() bool {
	window, explained := s.scaledWindow(), uint32(s.ack-s.peer.acked)
	if window > 1024 {
		explained += 32
	}
	return window < s.peer.window && s.peer.window-window > max(s.size(), explained) && s.ack.after(s.peer.next+1) && s.seq.after(s.own.next+1)
}

func (c *Connection) dispatch(s *segment) {
	if c.state >= established && s.size() > 0 && s.raiseIf(!s.end.after(s.own.acked), "stream.pkt_spurious_retransmission") {
		return
	}
	switch {
	case c.state == closed:
		if s.own.hasReset && !s.is(traffic.RST) {
			c.state = c.beforeReset
			c.dispatch(s)
		}
	case s.is(traffic.RST):
		c.reset(s)
	case c.state == synSent:
		c.inSynSent(s)
	case c.state > established:
		c.inClosing(s)
	case s.is(traffic.FIN):
		c.firstFin(s)
	case c.state == synReceived:
		c.inSynReceived(s)
	case s.is(traffic.SYN):
		c.lateSyn(s)
	case s.is(traffic.ACK) && c.hasValidStamp(s):
		c.inEstablished(s)
	}
}

func (c *Connection) inEstablished(s *segment) {
	own := s.own
	c.confirmed = c.confirmed || !s.toServer
	takesProbe := s.raiseIf(s.peer.probesWindow && s.ack == s.peer.next+1, "stream.est_ack_zwp_data")
	s.peer.probesWindow = false
	switch {
	case !takesProbe && s.raiseIf(!c.hasValidAck(s), "stream.est_invalid_ack"):
	case s.size() <= 1 && s.seq == own.next-1: // a keep-alive
	case s.raiseIf(s.end.before(own.acked) && !s.end.after(own.next), "stream.est_pkt_before_last_ack"):
	case s.size() == 1 && s.seq == own.next && own.window == 0 && !c.midstream:
		own.probesWindow = true
	case s.raiseIf(c.isPastWindow(s), "stream.est_packet_out_of_window"):
		own.next = later(own.next, s.end)
	default:
		s.accept()
	}
}

func (c *Connection) isPastWindow(s *segment) bool { return !c.midstream && s.end.after(s.own.edge) }

// hasValidAck reports whether an acknowledgement lies within a window of the last, to either side.
func (c *Connection) hasValidAck(s *segment) bool {
	peer := s.peer
	isTooOld := peer.window != 0 && s.ack.before(peer.acked-seq(peer.window))
	isTooNew := s.ack.after(peer.acked) && s.ack.after(peer.edge) && s.ack != peer.next+1 && (!c.midstream || peer.window != 0)
	return !s.is(traffic.ACK) || !s.raiseIf(isTooOld || isTooNew, "stream.pkt_invalid_ack")
}

// hasValidStamp reports false for a timestamp that goes back. It takes the receiver for Windows, as Suricata does by default.
func (c *Connection) hasValidStamp(s *segment) bool {
	goesBack := c.timestamps && s.has(optionTimestamp) && s.own.stamp != 0 && seq(s.stamp).before(seq(s.own.stamp))
	return !s.raiseIf(goesBack, "stream.pkt_invalid_timestamp")
}

func (c *Connection) reset(s *segment) {
	if c.state > synSent && !c.hasValidStamp(s) {
		return
	}
	s.raiseIf(s.size() > 0, "stream.rst_with_data")
	inSequence := s.seq == s.own.next || s.own.finished && s.seq == s.own.next+1
	if c.state == synSent && !s.toServer {
		inSequence = true // a refusal: the server has no sequence numbers yet
	}
	if !s.raiseIf(s.ack != 0 && !c.hasValidAck(s), "stream.rst_invalid_ack") && inSequence {
		c.beforeReset, c.state, s.own.hasReset = c.state, closed, true
	}
}

// accept moves both sides on by a segment that has passed its checks.
func (s *segment) accept() {
	own, peer := s.own, s.peer
	own.receive(s.seq, s.end)
	if s.has(optionTimestamp) && s.seq == own.next {
		own.stamp = s.stamp
	}
	if !s.is(traffic.ACK) {
		return
	}
	peer.acked, peer.window = later(peer.acked, s.ack), s.scaledWindow()
	edge := peer.acked + seq(peer.window)
	for block := range slices.Chunk(s.sacks, 8) { // bytes that have arrived out of order take no room
		if from, to := later(seq(be32(block)), peer.acked), seq(be32(block[4:])); from.before(to) && !to.after(peer.edge) {
			edge += to - from
		}
	}
	peer.edge = later(peer.edge, edge)
	for len(peer.holes) > 0 && !peer.acked.before(peer.holes[0].to) {
		peer.holes = peer.holes[1:]
		s.raise("stream.reassembly_seq_gap")
	}
}

// A hole is bytes that later ones have overtaken. If their receiver has them, the capture has lost them.
type hole struct{ from, to seq }

// maxHoles bounds the holes of one side. Further ones raise no event.
const maxHoles = 64

// receive notes the bytes from one sequence number to another.
func (d *side) receive(from, to seq) {
	if from == to {
		return
	}
	for i := 0; i < len(d.holes); i++ {
		switch h := &d.holes[i]; {
		case !from.before(h.to) || !to.after(h.from):
		case !from.after(h.from) && !to.before(h.to):
			d.holes = slices.Delete(d.holes, i, i+1)
			i--
		case !from.after(h.from):
			h.from = to
		default:
			rest := hole{to, h.to}
			if h.to = from; to.before(rest.to) && len(d.holes) < maxHoles {
				d.holes = slices.Insert(d.holes, i+1, rest)
			}
		}
	}
	if from.after(d.next) && len(d.holes) < maxHoles {
		d.holes = append(d.holes, hole{d.next, from})
	}
	d.next = later(d.next, to)
}

// Size returns the memory that the Connection takes. It may be nil.
func (c *Connection) Size() int {
	if c == nil {
		return 0
	}
	return int(unsafe.Sizeof(*c)) + 8*(cap(c.sides[0].holes)+cap(c.sides[1].holes)+cap(c.syns)+cap(c.answers))
}
