// Package flow groups packets into conversations, and knows which have been idle longest.
package flow

import (
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Flow is one conversation, with the state S that its owner keeps for it.
//
// Directions to and from this package follow the roles that the first packet suggested. If the
// content then shows the opposite, only Facts change.
type Flow[S any] struct {
	Facts traffic.Flow
	State S

	key            Key
	clientIsHigher bool
	reversed       bool
	idle           lru.Link[Flow[S]]
	deadline       traffic.Time
	step           uint64
}

// start guesses the roles from the first packet.
func (f *Flow[S]) start(key *Key, fromHigher bool, p *traffic.Packet) {
	f.key, f.clientIsHigher = *key, fromHigher
	f.Facts = traffic.Flow{
		Client: netip.AddrPortFrom(p.Src, p.SrcPort), Server: netip.AddrPortFrom(p.Dst, p.DstPort),
		Proto: p.Proto, Start: p.Time,
	}
	if p.Proto != traffic.ProtoTCP {
		return
	}
	f.Facts.Midstream = p.TCP.Flags&traffic.SYN == 0
	if f.Facts.Midstream && p.SrcPort < p.DstPort || p.TCP.Flags&(traffic.SYN|traffic.ACK) == traffic.SYN|traffic.ACK {
		f.Facts.Client, f.Facts.Server, f.clientIsHigher = f.Facts.Server, f.Facts.Client, !fromHigher
	}
}

// Direction returns the direction of a packet for which Key.Set returned fromHigher.
func (f *Flow[S]) Direction(fromHigher bool) traffic.Direction {
	if fromHigher == f.clientIsHigher {
		return traffic.ToServer
	}
	return traffic.ToClient
}

// Role returns what a direction is called in Facts.
func (f *Flow[S]) Role(dir traffic.Direction) traffic.Direction {
	if f.reversed {
		return dir.Reverse()
	}
	return dir
}

// SetReversed says whether the side that was taken for the client is the server.
// A handshake settles that, or else a sender could hide from rules by using the other side's words.
func (f *Flow[S]) SetReversed(reversed bool) {
	if reversed != f.reversed && (f.Facts.Midstream || f.Facts.Proto != traffic.ProtoTCP) {
		facts := &f.Facts
		facts.Client, facts.Server = facts.Server, facts.Client
		facts.Packets[0], facts.Packets[1] = facts.Packets[1], facts.Packets[0]
		facts.Bytes[0], facts.Bytes[1] = facts.Bytes[1], facts.Bytes[0]
		f.reversed = reversed
	}
}

// Count brings Facts up to date with a packet, but for the Bytes of TCP, which take reassembly.
func (f *Flow[S]) Count(dir traffic.Direction, p *traffic.Packet) {
	facts, role := &f.Facts, f.Role(dir)
	facts.Packets[role]++
	answered := facts.Packets[role.Reverse()] > 0
	switch {
	case p.Proto != traffic.ProtoTCP:
		facts.Bytes[role] += uint64(len(p.Payload))
		facts.Established = answered
	case facts.Established, p.TCP.Flags&traffic.RST != 0:
	case len(p.Payload) > 0:
		facts.Established = true
	case p.TCP.Flags&(traffic.SYN|traffic.ACK) == traffic.ACK:
		facts.Established = answered || !facts.Midstream
	}
}

// Step returns the step at which the flow was last touched.
func (f *Flow[S]) Step() uint64 { return f.step }
