package anomaly

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Suricata keeps this many SYNs and SYN-ACKs that differ from the latest, and takes more for a flood.
const maxSyns, maxAnswers, maxScale = 10, 5, 14

// handshake is what a Connection needs to know of its start.
type handshake struct {
	syns      []syn // the client's earlier ones
	answers   []seq // the server's later SYN-ACKs
	scales    bool  // the SYN offered to scale windows
	fastOpen  bool
	split     bool // the server has answered with a SYN of its own: a handshake of four steps
	confirmed bool // the server has gone on after it
}

type syn struct {
	first seq
	stamp uint32
}

// begin starts a side at its SYN.
func (d *side) begin(first seq) {
	d.first, d.next, d.acked, d.edge = first, first+1, first+1, first+1+seq(d.window)
}

func (c *Connection) open(s *segment) {
	switch {
	case s.raiseIf(s.is(traffic.RST), "stream.rst_but_no_session"):
	case s.raiseIf(s.is(traffic.FIN) && s.size() == 0, "stream.fin_but_no_session"):
	case s.is(traffic.SYN | traffic.ACK):
		c.midstream, c.scales, c.timestamps, s.peer.scale, s.own.scale = true, true, true, maxScale, maxScale
		s.peer.begin(s.ack - 1)
		c.answer(s)
	case s.is(traffic.SYN):
		c.state = synSent
		c.offer(s)
	case s.is(traffic.ACK):
		c.state, c.midstream, c.timestamps, s.peer.scale, s.own.scale = established, true, true, maxScale, maxScale
		s.own.begin(s.seq - 1)
		s.peer.begin(s.ack - 1)
		s.accept()
	}
}

// offer notes a SYN.
func (c *Connection) offer(s *segment) {
	c.scales, c.timestamps, c.fastOpen = s.has(optionScale), s.has(optionTimestamp), s.has(optionFastOpen)
	s.own.begin(s.seq)
	s.own.stamp, s.peer.window, s.peer.scale = s.stamp, s.window, s.scale
	if c.fastOpen {
		s.own.next = s.end + 1
	}
}

// answer notes a SYN-ACK.
func (c *Connection) answer(s *segment) {
	c.state, c.timestamps = synReceived, c.timestamps && s.has(optionTimestamp)
	if s.peer.scale = s.scale; !c.scales || !s.has(optionScale) {
		s.own.scale, s.peer.scale = 0, 0
	}
	s.own.begin(s.seq)
	s.own.stamp = s.stamp
	s.peer.next, s.peer.acked, s.peer.window, s.peer.edge = s.ack, s.ack, s.window, s.ack+seq(s.window)
}

func (c *Connection) inSynSent(s *segment) {
	switch {
	case s.is(traffic.FIN), !s.is(traffic.SYN):
	case s.is(traffic.ACK) && !s.toServer:
		c.firstAnswer(s)
	case s.is(traffic.ACK):
		if !s.raiseIf(!c.split, "stream.3whs_synack_in_wrong_direction") &&
			!s.raiseIf(s.ack != s.peer.first+1, "stream.4whs_synack_with_wrong_ack") &&
			!s.raiseIf(s.seq != s.own.first, "stream.4whs_synack_with_wrong_syn") {
			c.answer(s)
		}
	case !s.toServer:
		c.split = true
		c.offer(s)
	default:
		if last := (syn{s.own.first, s.own.stamp}); last != (syn{s.seq, s.stamp}) && !slices.Contains(c.syns, last) {
			if s.raiseIf(len(c.syns) == maxSyns, "stream.3whs_syn_flood") {
				c.syns = slices.Delete(c.syns, 0, 1)
			}
			c.syns = append(c.syns, last)
		}
		c.offer(s)
	}
}

// firstAnswer checks that a SYN-ACK answers one of the client's SYNs.
func (c *Connection) firstAnswer(s *segment) {
	client := s.peer
	echoes := func(stamp uint32) bool { return s.echo == 0 || s.echo == stamp }
	acksLast := s.ack == client.first+1 || s.ack == client.next
	earlier := slices.IndexFunc(c.syns, func(old syn) bool { return s.ack == old.first+1 && echoes(old.stamp) })
	switch {
	case acksLast && echoes(client.stamp):
		s.raiseIf(s.ack != client.next, "stream.3whs_synack_tfo_data_ignored")
	case earlier >= 0:
		client.first, client.stamp = c.syns[earlier].first, c.syns[earlier].stamp
	default:
		s.raiseIf(acksLast, "stream.pkt_invalid_timestamp")
		s.raiseIf(!acksLast, "stream.3whs_synack_with_wrong_ack")
		return
	}
	c.split, c.syns = false, nil
	c.answer(s)
}

func (c *Connection) inSynReceived(s *segment) {
	switch {
	case s.is(traffic.SYN | traffic.ACK):
		if !s.raiseIf(s.toServer, "stream.3whs_synack_toserver_on_syn_recv") &&
			!s.raiseIf(s.ack != s.peer.acked, "stream.3whs_synack_resend_with_diff_ack") &&
			s.seq != s.own.first && !slices.Contains(c.answers, s.seq) &&
			!s.raiseIf(len(c.answers) == maxAnswers, "stream.3whs_synack_flood") {
			c.answers = append(c.answers, s.seq)
		}
	case s.is(traffic.SYN):
		if !s.raiseIf(!s.toServer, "stream.3whs_syn_toclient_on_syn_recv") {
			s.raiseIf(s.seq != s.own.first, "stream.3whs_syn_resend_diff_seq_on_syn_recv")
		}
	case s.is(traffic.ACK) && c.hasValidStamp(s) && c.completes(s):
		c.state = established
		s.accept()
	}
}

// completes reports whether an acknowledgement ends the handshake, or shows that the capture has missed its end.
func (c *Connection) completes(s *segment) bool {
	own, peer := s.own, s.peer
	if s.toServer && slices.Contains(c.answers, s.ack-1) {
		peer.begin(s.ack - 1)
	}
	switch {
	case c.split && !s.toServer:
		return !s.raiseIf(s.seq != own.next, "stream.4whs_wrong_seq") && !s.raiseIf(!c.hasValidAck(s), "stream.4whs_invalid_ack")
	case !s.toServer:
		return !s.raiseIf(s.seq.before(own.next) || s.ack.before(peer.acked), "stream.3whs_wrong_seq_wrong_ack")
	case s.seq == own.next:
		return !s.raiseIf(s.ack != peer.next, "stream.3whs_right_seq_wrong_ack_evasion")
	}
	isAhead := s.seq.after(own.next) && !s.seq.after(own.edge) && s.ack == peer.next
	return !s.raiseIf(!isAhead, "stream.3whs_wrong_seq_wrong_ack")
}

// lateSyn checks a SYN or a SYN-ACK in an established connection.
func (c *Connection) lateSyn(s *segment) {
	switch isAnswer := s.is(traffic.ACK); {
	case s.raiseIf(isAnswer && s.toServer, "stream.est_synack_toserver"):
	case s.raiseIf(isAnswer && s.ack != s.peer.acked, "stream.est_synack_resend_with_diff_ack"):
	case s.raiseIf(isAnswer && s.seq != s.own.first, "stream.est_synack_resend_with_diff_seq"):
	case isAnswer:
		s.raiseIf(c.confirmed, "stream.est_synack_resend")
	case s.raiseIf(!s.toServer, "stream.est_syn_toclient"):
	case s.raiseIf(s.seq != s.own.first, "stream.est_syn_resend_diff_seq"):
	default:
		s.raise("stream.est_syn_resend")
	}
}
