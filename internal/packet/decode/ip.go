package decode

import (
	"math"
	"net/netip"

	"github.com/google/gopacket/layers"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The sizes of the headers without options or extensions.
const ipv4HeaderSize, ipv6HeaderSize = 20, 40

// More IP protocols that wrap others.
const (
	protoEtherIP  traffic.IPProto = 97
	protoMPLS     traffic.IPProto = 137
	protoEthernet traffic.IPProto = 143
)

// onePacket decodes an IP header and the transport header after it.
func (d *Decoder) onePacket(b []byte, p *traffic.Packet) Status {
	var status Status
	switch {
	case len(b) >= ipv4HeaderSize && b[0]>>4 == 4:
		status = d.decodeIPv4(b, p)
	case len(b) >= ipv6HeaderSize && b[0]>>4 == 6:
		status = d.decodeIPv6(b, p)
	default:
		return Malformed
	}
	if status == Malformed {
		return status
	}
	p.SrcPort, p.DstPort = 0, 0
	p.TCP = traffic.TCP{}
	p.ICMP = traffic.ICMP{}
	p.HasTransport, p.Payload = false, p.Transport
	if !p.IP.IsFragment() && !d.decodeTransport(p) && status == OK {
		return BadTransport
	}
	return status
}

// trim cuts b to the length that its IP header declares, which drops the link's padding.
func trim(b []byte, length int) ([]byte, Status) {
	if length > len(b) {
		return b, Truncated
	}
	return b[:length], OK
}

func (d *Decoder) decodeIPv4(b []byte, p *traffic.Packet) Status {
	size, length := 4*int(b[0]&0x0f), int(be16(b[2:]))
	if length == 0 { // segmentation offload leaves it for the network card to fill in
		length = len(b)
	}
	b, status := trim(b, length)
	if size < ipv4HeaderSize || size > len(b) {
		return Malformed
	}
	input := b
	// gopacket refuses broken options, and valid ones of two bytes; rules read the raw options anyway.
	// It also keeps the length of an offloaded packet in 16 bits.
	if size > ipv4HeaderSize || len(b) > math.MaxUint16 {
		input = d.standIn(b[:ipv4HeaderSize])
		input[0], input[2], input[3] = 4<<4|ipv4HeaderSize/4, 0, ipv4HeaderSize
	}
	ip := &d.ipv4
	if ip.DecodeFromBytes(input, noFeedback) != nil {
		return Malformed
	}
	// Field by field: a composite literal would be built on the stack first, and then copied.
	p.Src = netip.AddrFrom4([4]byte(ip.SrcIP))
	p.Dst = netip.AddrFrom4([4]byte(ip.DstIP))
	p.IP.Version, p.IP.TTL, p.IP.TOS, p.IP.ID = 4, ip.TTL, ip.TOS, uint32(ip.Id)
	p.IP.Flags, p.IP.FragOffset, p.IP.Options = traffic.IPFlags(ip.Flags), 8*ip.FragOffset, b[ipv4HeaderSize:size]
	p.Proto, p.Network, p.Transport = traffic.IPProto(ip.Protocol), b, b[size:]
	if p.Proto == traffic.ProtoAH {
		skipExtensions(p)
	}
	return status
}

func (d *Decoder) decodeIPv6(b []byte, p *traffic.Packet) Status {
	payloadLength, next := int(be16(b[4:])), traffic.IPProto(b[6])
	input := b
	// gopacket refuses a length of zero, and allocates for each hop-by-hop option.
	if payloadLength == 0 || next == traffic.ProtoHopByHop {
		input = d.standIn(b[:ipv6HeaderSize])
		input[5], input[6] = 1, byte(layers.IPProtocolNoNextHeader)
	}
	ip := &d.ipv6
	if ip.DecodeFromBytes(input, noFeedback) != nil {
		return Malformed
	}
	if payloadLength == 0 { // offloaded, or a jumbogram
		payloadLength = len(b) - ipv6HeaderSize
	}
	b, status := trim(b, ipv6HeaderSize+payloadLength)
	p.Src, p.Dst = netip.AddrFrom16([16]byte(ip.SrcIP)), netip.AddrFrom16([16]byte(ip.DstIP))
	p.IP = traffic.IP{Version: 6, TTL: ip.HopLimit, TOS: ip.TrafficClass}
	p.Proto, p.Network, p.Transport = next, b, b[ipv6HeaderSize:]
	skipExtensions(p)
	return status
}

// skipExtensions moves past extension headers, up to the data of a fragment or a header that is cut.
func skipExtensions(p *traffic.Packet) {
	for b := p.Transport; len(b) >= 8 && !p.IP.IsFragment(); b = p.Transport {
		size := 8
		switch p.Proto {
		case traffic.ProtoHopByHop, traffic.ProtoRouting, traffic.ProtoDestination:
			size += 8 * int(b[1])
		case traffic.ProtoAH:
			size += 4 * int(b[1])
		case traffic.ProtoFragment:
			p.IP.Flags, p.IP.FragOffset, p.IP.ID = traffic.IPFlags(b[3])&traffic.MoreFragments, be16(b[2:])&^7, be32(b[4:])
		default:
			return
		}
		if size > len(b) {
			return
		}
		p.Proto, p.Transport = traffic.IPProto(b[0]), b[size:]
	}
}
