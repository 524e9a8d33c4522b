package flow

import (
	"math"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Flows that have the same key and lie in different VLANs are twins. The VLANs are no part of the
// key, because a flow's two directions may use different ones: each direction has its own.
const (
	// maxTwins is one for each VLAN id. They form a list, which each of their packets walks.
	maxTwins = 4096
	// maxSeqDistance is how far the numbers of a TCP segment may be from those that it answers.
	maxSeqDistance = 1 << 16
	// unrelated is the distance of a packet that cannot be of the flow.
	unrelated = math.MaxUint32
)

// A question holds the numbers of the latest TCP segment of a flow that has no answer yet.
type question struct {
	next, ack uint32
	hasAck    bool
}

func questionOf(p *traffic.Packet) question {
	return question{p.TCP.Seq + uint32(len(p.Payload)), p.TCP.Ack, p.TCP.Flags&traffic.ACK != 0}
}

// distance returns how far the numbers of p are from continuing q's connection. In a
// bulk transfer one of the two lags by all that is in flight, so the nearer counts.
func (q question) distance(p *traffic.Packet) uint32 {
	d := uint32(unrelated)
	if p.TCP.Flags&traffic.ACK != 0 {
		d = min(p.TCP.Ack-q.next, q.next-p.TCP.Ack)
	}
	if q.hasAck {
		d = min(d, p.TCP.Seq-q.ack, q.ack-p.TCP.Seq)
	}
	return d
}

// nearestTwin returns the flow that p belongs to, among f and its later twins, or nil. Of equals it takes the oldest.
func (f *Flow[S]) nearestTwin(fromHigher bool, p *traffic.Packet) (nearest *Flow[S]) {
	for least := uint32(unrelated); f != nil && least > 0; f = f.twin {
		if d := f.distance(f.Direction(fromHigher), p); d < least {
			nearest, least = f, d
		}
	}
	return nearest
}

// distance ranks f as the flow of p: 0 is certain. The first answer may come in any VLAN, and in
// TCP its numbers show whom it answers. In other protocols that is a guess, which yields to a flow
// that has both directions in the packet's VLAN.
func (f *Flow[S]) distance(dir traffic.Direction, p *traffic.Packet) uint32 {
	const (
		certain = iota
		sameAsPeer
		guessedBefore
		guess
	)
	role := f.Role(dir)
	spoke := f.Facts.Packets[role] > 0
	asBefore := spoke && p.VLANs == f.Facts.Encapsulations[role].VLANs
	asPeer := f.Facts.Packets[role.Reverse()] > 0 && p.VLANs == f.Facts.Encapsulations[role.Reverse()].VLANs
	isTCP := p.Proto == traffic.ProtoTCP
	switch {
	case asBefore && (isTCP || asPeer || dir == traffic.ToServer):
		return certain
	case asBefore:
		return guessedBefore
	case spoke && (isTCP || !asPeer || dir == traffic.ToServer):
		return unrelated
	case !isTCP && asPeer:
		return sameAsPeer
	case !isTCP:
		return guess
	}
	switch d := f.question.distance(p); {
	case asPeer:
		return sameAsPeer + min(d, maxSeqDistance)
	case d <= maxSeqDistance:
		return guess + d
	}
	return unrelated
}

// lastTwin returns the end of the list that starts with f, and its length.
func (f *Flow[S]) lastTwin() (*Flow[S], int) {
	n := 1
	for ; f.twin != nil; f = f.twin {
		n++
	}
	return f, n
}
