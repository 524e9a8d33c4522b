package anomaly

import "github.com/dpimatch/dpimatch/internal/traffic"

// closingEvents names the same three faults in each state of a connection that is being closed.
var closingEvents = map[state]struct{ invalidAck, misplacedFin, misplacedAck string }{
	finWait1:  {"stream.fin1_invalid_ack", "stream.fin1_fin_wrong_seq", "stream.fin1_ack_wrong_seq"},
	finWait2:  {"stream.fin2_invalid_ack", "stream.fin2_fin_wrong_seq", "stream.fin2_ack_wrong_seq"},
	closeWait: {"stream.closewait_invalid_ack", "stream.closewait_fin_out_of_window", "stream.closewait_ack_out_of_window"},
	closing:   {invalidAck: "stream.closing_invalid_ack", misplacedAck: "stream.closing_ack_wrong_seq"},
	lastAck:   {invalidAck: "stream.lastack_invalid_ack", misplacedAck: "stream.lastack_ack_wrong_seq"},
	timeWait:  {invalidAck: "stream.timewait_invalid_ack", misplacedAck: "stream.timewait_ack_wrong_seq"},
}

func (c *Connection) firstFin(s *segment) {
	switch {
	case !c.hasValidStamp(s):
	case s.raiseIf(!c.hasValidAck(s), "stream.fin_invalid_ack"):
	case s.raiseIf(s.seq.before(s.own.acked) || c.isPastWindow(s), "stream.fin_out_of_window"):
	case s.raiseIf(s.toServer && s.is(traffic.SYN), "stream.fin_syn"):
	case s.toServer:
		c.state = closeWait
		s.finish()
	default:
		c.state = finWait1
		s.finish()
	}
}

// finish accepts a FIN. The sequence number that it takes is not counted in next.
func (s *segment) finish() {
	s.accept()
	s.own.next, s.own.finished = s.end, true
}

func (c *Connection) inClosing(s *segment) {
	events, isFin := closingEvents[c.state], s.is(traffic.FIN)
	switch {
	case isFin && events.misplacedFin == "": // both sides have finished already
		return
	case !isFin && s.raiseIf(s.is(traffic.SYN), "stream.shutdown_syn_resend"):
		return
	case !isFin && !s.is(traffic.ACK), !c.hasValidStamp(s), c.state == lastAck && !s.toServer:
		return
	}
	isResent := s.raiseIf(s.size() > 0 && (s.seq.before(s.own.acked) || !s.end.after(s.own.next)), "stream.pkt_retransmission")
	switch {
	case !isResent && isFin && s.raiseIf(s.seq.before(s.own.next) || c.startsPastWindow(s), events.misplacedFin):
	case !isResent && !isFin && s.raiseIf(c.isMisplaced(s), events.misplacedAck):
	case s.raiseIf(!c.hasValidAck(s), events.invalidAck):
	case isResent:
		s.accept()
	case isFin:
		c.state = c.afterFin(s)
		s.finish()
	default:
		c.state = c.afterAck(s)
		s.accept()
	}
}

func (c *Connection) startsPastWindow(s *segment) bool {
	return !c.midstream && s.seq.after(s.own.acked+seq(s.own.window))
}

// isMisplaced reports whether a segment without a FIN has a sequence number that the state rules out.
func (c *Connection) isMisplaced(s *segment) bool {
	switch c.state {
	case finWait1, finWait2:
		return c.isPastWindow(s) && s.end != s.own.next+1
	case closeWait:
		return c.startsPastWindow(s)
	case lastAck:
		return s.seq.after(s.own.next + 1)
	}
	return s.seq != s.own.next && s.seq != s.own.next+1
}

func (c *Connection) afterFin(s *segment) state {
	switch {
	case s.own.finished:
		return c.state
	case c.state == closeWait:
		return lastAck
	case c.state == finWait1 && !s.is(traffic.ACK):
		return closing
	}
	return timeWait
}

func (c *Connection) afterAck(s *segment) state {
	switch acksFin := s.peer.finished && s.ack.after(s.peer.next); {
	case c.state == finWait1 && acksFin:
		return finWait2
	case c.state == closing:
		return timeWait
	case c.state == timeWait, c.state == lastAck && !s.seq.before(s.own.next):
		return closed
	}
	return c.state
}
