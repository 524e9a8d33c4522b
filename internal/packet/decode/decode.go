// Package decode finds the innermost IP packet in a frame.
//
// It fills a reused traffic.Packet whose slices alias the frame, allocates nothing, and checks
// every length before it reads. If what a tunnel carries is not a sound IP packet, the tunnel's
// own packet is the result, so that its bytes are still inspected.
package decode

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// MaxTunnels is the deepest nesting that is opened. Mirrored mobile traffic in an overlay network has three levels.
const MaxTunnels = 8

// A Status says how far decoding got.
type Status uint8

// Up to TooDeep, the packet is filled in.
const (
	OK           Status = iota
	Truncated           // the frame ends before the packet does
	BadTransport        // the TCP, UDP or ICMP header is broken
	TooDeep             // more than MaxTunnels tunnels
	NotIP               // ARP, spanning tree, wireless management and the like
	Encrypted           // a protected wireless or MACsec frame
	Malformed           // the link or IP header is cut or broken
	UnknownLink
)

// HasPacket reports whether there is an IP packet to inspect.
func (s Status) HasPacket() bool { return s <= TooDeep }

// Frame decodes data into p, leaving p.Number and p.Time alone.
func Frame(link traffic.LinkType, data []byte, p *traffic.Packet) Status {
	next, data := linkLayer(link, data)
	data, status := findIP(next, data)
	if status != OK {
		return status
	}
	return IP(data, p)
}

// IP is Frame for data that starts with an IPv4 or IPv6 header.
func IP(data []byte, p *traffic.Packet) Status {
	status := onePacket(data, p)
	for depth := 0; status <= Truncated; depth++ {
		next, carried := tunnel(p)
		if next == notIP {
			break
		}
		carried, found := findIP(next, carried)
		if found != OK {
			break
		}
		inner := traffic.Packet{Number: p.Number, Time: p.Time}
		innerStatus := onePacket(carried, &inner)
		// A packet that claims more than its intact tunnel holds is other data on the tunnel's port.
		if !innerStatus.HasPacket() || innerStatus == Truncated && status == OK {
			break
		}
		if depth == MaxTunnels {
			return TooDeep
		}
		*p, status = inner, innerStatus
	}
	return status
}

func be16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }
func be32(b []byte) uint32 { return binary.BigEndian.Uint32(b) }
