// Package decode finds the innermost IP packet in a frame.
//
// gopacket's layers decode Ethernet, VLAN tags, IPv4, IPv6, TCP, UDP, SCTP and ICMP, into structs
// that are reused. This package steps over the other link layers, IPv6's extension headers and
// tunnels itself. Every length is checked before a header is read or given to gopacket, so
// decoding neither panics nor allocates, not even for an error.
//
// If what a tunnel carries is not a valid IP packet, the tunnel's own packet is the result, so
// that its bytes are still inspected.
package decode

import (
	"encoding/binary"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// MaxTunnels is the deepest nesting that is opened. Mirrored mobile traffic in an overlay network has three levels.
const MaxTunnels = 8

// A Status says how far decoding got.
type Status uint8

// With the statuses up to TooDeep there is a packet to inspect; with the others there is none.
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

// A Decoder decodes one frame after another, for one goroutine. The zero value is ready.
type Decoder struct {
	ethernet layers.Ethernet
	vlan     layers.Dot1Q
	ipv4     layers.IPv4
	ipv6     layers.IPv6
	tcp      layers.TCP
	udp      layers.UDP
	sctp     layers.SCTP
	icmpv4   layers.ICMPv4
	icmpv6   layers.ICMPv6
	echo     layers.ICMPv6Echo

	scratch  [ipv6HeaderSize]byte // for standIn
	ipOffset int
}

// noFeedback ignores gopacket's reports of truncation, which the length checks have found before.
var noFeedback = gopacket.NilDecodeFeedback

// Frame decodes data into p, whose slices then alias data. It leaves p.Number and p.Time alone.
func (d *Decoder) Frame(link traffic.LinkType, data []byte, p *traffic.Packet) Status {
	packet, status := d.findIP(linkLayer(link, data))
	if status != OK {
		return status
	}
	d.ipOffset = len(data) - len(packet)
	return d.IP(packet, p)
}

// IPOffset returns where the outermost IP header starts in the last frame that had one.
func (d *Decoder) IPOffset() int { return d.ipOffset }

// IP is Frame for data that starts with an IPv4 or IPv6 header.
func (d *Decoder) IP(data []byte, p *traffic.Packet) Status {
	status := d.onePacket(data, p)
	for depth := 0; status <= Truncated; depth++ {
		next, carried := tunnel(p)
		if next == notIP {
			break
		}
		inner := traffic.Packet{Number: p.Number, Time: p.Time}
		innerStatus := d.innerPacket(next, carried, status, &inner)
		if !innerStatus.HasPacket() {
			break
		}
		if depth == MaxTunnels {
			return TooDeep
		}
		*p, status = inner, innerStatus
	}
	return status
}

// innerPacket decodes what one tunnel carries, given the status of the tunnel's own packet.
func (d *Decoder) innerPacket(next header, carried []byte, outer Status, inner *traffic.Packet) Status {
	packet, status := d.findIP(next, carried)
	if status != OK {
		return status
	}
	status = d.onePacket(packet, inner)
	if status == Truncated && outer == OK {
		// It claims more bytes than the intact tunnel holds, so it is other data on the tunnel's port.
		return NotIP
	}
	return status
}

// standIn copies the fixed part of a header that gopacket would refuse or misread, though its packet
// must be inspected. The caller resets the field at fault in the copy, and gopacket decodes the others.
func (d *Decoder) standIn(fixed []byte) []byte { return append(d.scratch[:0], fixed...) }

func be16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }
func be32(b []byte) uint32 { return binary.BigEndian.Uint32(b) }
