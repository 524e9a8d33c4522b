// Package decode finds the IP packet in a frame, and the one in a tunnel's packet.
//
// gopacket's layers decode Ethernet, VLAN tags, IPv4, IPv6, TCP, UDP, SCTP and ICMP, into structs
// that are reused. This package steps over the other link layers, IPv6's extension headers and
// tunnels itself. Every length is checked before a header is read or given to gopacket, so
// decoding neither panics nor allocates, not even for an error. Only a new tunnel's description is allocated.
//
// A packet counts as a tunnel's only if what it carries is a valid IP packet.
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
	// Unknown counts the frames of each unknown link type, which a header such as PPI's may have named.
	Unknown map[traffic.LinkType]uint64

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
	vlans    traffic.VLANs // of the link headers that were last removed
	tunnels  recentTunnels
}

// noFeedback ignores gopacket's reports of truncation, which the length checks have found before.
var noFeedback = gopacket.NilDecodeFeedback

// Frame decodes the outermost IP packet of data into p, whose slices then alias data. It leaves p.Number and p.Time alone.
func (d *Decoder) Frame(link traffic.LinkType, data []byte, p *traffic.Packet) Status {
	d.vlans = 0
	packet, status := d.findIP(linkLayer(link, data))
	if status != OK {
		if status == UnknownLink {
			d.countUnknown(link, data)
		}
		return status
	}
	d.ipOffset = cap(data) - cap(packet)
	return d.IP(packet, traffic.Encapsulation{VLANs: d.vlans}, p)
}

// IPOffset returns where the outermost IP header starts in the last frame that had one.
func (d *Decoder) IPOffset() int { return d.ipOffset }

// VLANs returns the tags of the last frame, if it had no packet.
func (d *Decoder) VLANs() traffic.VLANs { return d.vlans }

// IP is Frame for data that starts with an IPv4 or IPv6 header.
func (d *Decoder) IP(data []byte, around traffic.Encapsulation, p *traffic.Packet) Status {
	p.Encapsulation, p.Carried, p.Findings = around, traffic.Carried{}, nil
	status := d.onePacket(data, p)
	if status > Truncated || p.Proto == traffic.ProtoTCP || p.IP.IsFragment() {
		return status
	}
	return d.findCarried(p, status)
}

// standIn copies the fixed part of a header that gopacket would refuse or misread, though its packet
// must be inspected. The caller resets the field at fault in the copy, and gopacket decodes the others.
func (d *Decoder) standIn(fixed []byte) []byte { return append(d.scratch[:0], fixed...) }

func be16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }
func be32(b []byte) uint32 { return binary.BigEndian.Uint32(b) }
