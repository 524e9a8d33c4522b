// Package flow groups packets into flows by their addresses, ports, protocol and VLANs, and knows
// which flows have been idle longest.
package flow

import (
	"math"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Flow is the packets of both directions between two ends, with the state S that its owner keeps for it.
//
// Who is the client is guessed from the first packet. The directions that this package takes and
// returns keep to that guess for the flow's whole life, so that the owner can index its state by
// them. If the content shows that the guess was wrong, only Facts are turned round: see [Flow.Role].
type Flow[S any] struct {
	Facts traffic.Flow
	State S

	key            Key
	clientIsHigher bool // the guessed client is the higher end of key
	reversed       bool // the guess was wrong
	hasSynAck      bool
	question       question
	twin           *Flow[S] // the next with the same key
	idle           lru.Link[Flow[S]]
	deadline       traffic.Time // when it expires, unless a packet comes
	step           uint64
}

// start guesses the roles from the first packet. Its sender is the client, unless it is a
// SYN-ACK, or comes from the lower port in the middle of a TCP connection.
func (f *Flow[S]) start(key *Key, fromHigher bool, p *traffic.Packet) {
	f.key, f.clientIsHigher = *key, fromHigher
	f.Facts = traffic.Flow{
		Client: netip.AddrPortFrom(p.Src, p.SrcPort), Server: netip.AddrPortFrom(p.Dst, p.DstPort),
		Proto: p.Proto, Start: p.Time,
	}
	f.Facts.Encapsulations = [2]traffic.Encapsulation{p.Encapsulation, p.Encapsulation}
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

// Role turns a direction by the first guess into the true one, by which Facts are indexed.
func (f *Flow[S]) Role(dir traffic.Direction) traffic.Direction {
	if f.reversed {
		return dir.Reverse()
	}
	return dir
}

// SetReversed says whether the side that was taken for the client is the server.
// After a TCP handshake it does nothing: otherwise a client could hide from to_server rules by
// beginning with what looks like a server's greeting.
func (f *Flow[S]) SetReversed(reversed bool) {
	if reversed != f.reversed && (f.Facts.Midstream || f.Facts.Proto != traffic.ProtoTCP) {
		facts := &f.Facts
		facts.Client, facts.Server = facts.Server, facts.Client
		facts.Packets[0], facts.Packets[1] = facts.Packets[1], facts.Packets[0]
		facts.Bytes[0], facts.Bytes[1] = facts.Bytes[1], facts.Bytes[0]
		facts.FrameBytes[0], facts.FrameBytes[1] = facts.FrameBytes[1], facts.FrameBytes[0]
		facts.Encapsulations[0], facts.Encapsulations[1] = facts.Encapsulations[1], facts.Encapsulations[0]
		f.reversed = reversed
	}
}

// Count adds a packet to Facts. It leaves out the Bytes of TCP, because only reassembly can
// tell new bytes from retransmitted ones.
func (f *Flow[S]) Count(dir traffic.Direction, p *traffic.Packet) {
	facts, role := &f.Facts, f.Role(dir)
	facts.Packets[role]++
	facts.Encapsulations[role] = p.Encapsulation
	answered := facts.Packets[role.Reverse()] > 0
	if !answered {
		f.question = questionOf(p)
	}
	switch {
	case p.Proto != traffic.ProtoTCP:
		facts.Bytes[role] += uint64(len(p.Payload))
		facts.Established = answered
	case facts.Established && (facts.Handshake != 0 || facts.Midstream), p.TCP.Flags&traffic.RST != 0:
	default:
		acknowledges := p.TCP.Flags&(traffic.SYN|traffic.ACK) == traffic.ACK
		facts.Established = facts.Established || len(p.Payload) > 0 || acknowledges && (answered || !facts.Midstream)
		if acknowledges && f.hasSynAck && !facts.Midstream {
			facts.Handshake = uint8(min(facts.Packets[0]+facts.Packets[1], math.MaxUint8))
		}
	}
	f.hasSynAck = f.hasSynAck || p.TCP.Flags&(traffic.SYN|traffic.ACK) == traffic.SYN|traffic.ACK
}

// Step returns the step that was last given to [Table.Touch] for the flow.
func (f *Flow[S]) Step() uint64 { return f.step }
