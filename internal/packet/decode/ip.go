package decode

import (
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// IP protocols that only wrap others.
const (
	protoHopByHop    traffic.IPProto = 0
	protoIPv4        traffic.IPProto = 4
	protoIPv6        traffic.IPProto = 41
	protoRouting     traffic.IPProto = 43
	protoFragment    traffic.IPProto = 44
	protoGRE         traffic.IPProto = 47
	protoAH          traffic.IPProto = 51
	protoDestination traffic.IPProto = 60
	protoEtherIP     traffic.IPProto = 97
	protoMPLS        traffic.IPProto = 137
	protoEthernet    traffic.IPProto = 143
)

// onePacket decodes an IP header and the transport header after it.
func onePacket(b []byte, p *traffic.Packet) Status {
	var status Status
	switch {
	case len(b) >= 20 && b[0]>>4 == 4:
		status = decodeIPv4(b, p)
	case len(b) >= 40 && b[0]>>4 == 6:
		status = decodeIPv6(b, p)
	default:
		return Malformed
	}
	if status == Malformed {
		return status
	}
	p.SrcPort, p.DstPort, p.TCP, p.ICMP = 0, 0, traffic.TCP{}, traffic.ICMP{}
	p.HasTransport, p.Payload = false, p.Transport
	if !p.IP.IsFragment() && !decodeTransport(p) && status == OK {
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

func decodeIPv4(b []byte, p *traffic.Packet) Status {
	size, length := 4*int(b[0]&0x0f), int(be16(b[2:]))
	if length == 0 { // left for the network card to fill in
		length = len(b)
	}
	b, status := trim(b, length)
	if size < 20 || size > len(b) {
		return Malformed
	}
	p.Src, p.Dst = netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:]))
	p.IP = traffic.IP{
		Version: 4, TTL: b[8], TOS: b[1], ID: uint32(be16(b[4:])),
		Flags: traffic.IPFlags(b[6] >> 5), FragOffset: be16(b[6:]) << 3, Options: b[20:size],
	}
	p.Proto, p.Network, p.Transport = traffic.IPProto(b[9]), b, b[size:]
	if p.Proto == protoAH {
		skipExtensions(p)
	}
	return status
}

func decodeIPv6(b []byte, p *traffic.Packet) Status {
	length := 40 + int(be16(b[4:]))
	if length == 40 { // offloaded, or a jumbogram
		length = len(b)
	}
	b, status := trim(b, length)
	p.Src, p.Dst = netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:]))
	p.IP = traffic.IP{Version: 6, TTL: b[7], TOS: uint8(be16(b) >> 4)}
	p.Proto, p.Network, p.Transport = traffic.IPProto(b[6]), b, b[40:]
	skipExtensions(p)
	return status
}

// skipExtensions moves past extension headers, up to the data of a fragment or a header that is cut.
func skipExtensions(p *traffic.Packet) {
	for b := p.Transport; len(b) >= 8 && !p.IP.IsFragment(); b = p.Transport {
		size := 8
		switch p.Proto {
		case protoHopByHop, protoRouting, protoDestination:
			size += 8 * int(b[1])
		case protoAH:
			size += 4 * int(b[1])
		case protoFragment:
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

// decodeTransport reports false if the header of a known protocol is cut or broken.
func decodeTransport(p *traffic.Packet) bool {
	b, size := p.Transport, 8
	switch p.Proto {
	case traffic.ProtoTCP:
		if len(b) < 20 {
			return false
		}
		if size = 4 * int(b[12]>>4); size < 20 || size > len(b) {
			return false
		}
		p.SrcPort, p.DstPort = be16(b), be16(b[2:])
		p.TCP = traffic.TCP{
			Seq: be32(b[4:]), Ack: be32(b[8:]), Flags: traffic.TCPFlags(b[13]),
			Window: be16(b[14:]), Urgent: be16(b[18:]), Options: b[20:size],
		}
	case traffic.ProtoSCTP:
		size = 12
		fallthrough
	case traffic.ProtoUDP:
		if len(b) < size {
			return false
		}
		p.SrcPort, p.DstPort = be16(b), be16(b[2:])
	case traffic.ProtoICMP, traffic.ProtoICMPv6:
		if len(b) < 4 {
			return false
		}
		p.ICMP.Type, p.ICMP.Code = b[0], b[1]
		if size = min(size, len(b)); size == 8 {
			p.ICMP.ID, p.ICMP.Seq = be16(b[4:]), be16(b[6:])
		}
	default:
		return true
	}
	p.HasTransport, p.Payload = true, b[size:]
	return true
}
