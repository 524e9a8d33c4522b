package decode

import "github.com/dpimatch/dpimatch/internal/traffic"

// decodeTransport reports false if the header of a known protocol is cut or broken.
func (d *Decoder) decodeTransport(p *traffic.Packet) bool {
	switch p.Proto {
	case traffic.ProtoTCP:
		p.HasTransport = d.decodeTCP(p)
	case traffic.ProtoUDP:
		p.HasTransport = d.decodeUDP(p)
	case traffic.ProtoICMP, traffic.ProtoICMPv6:
		p.HasTransport = d.decodeICMP(p)
	case traffic.ProtoSCTP:
		p.HasTransport = d.decodeSCTP(p)
	default:
		return true
	}
	return p.HasTransport
}

func (d *Decoder) decodeTCP(p *traffic.Packet) bool {
	const fixedSize = 20
	b := p.Transport
	if len(b) < fixedSize {
		return false
	}
	size := 4 * int(b[12]>>4)
	if size < fixedSize || size > len(b) {
		return false
	}
	input, options := b, b[fixedSize:size]
	// gopacket refuses a segment with a broken option, whose data must still be inspected. Options
	// are needed only as raw bytes, so it is spared all of them, which is faster too.
	if size > fixedSize {
		input = d.standIn(b[:fixedSize])
		input[12] = fixedSize / 4 << 4
	}
	tcp := &d.tcp
	if tcp.DecodeFromBytes(input, noFeedback) != nil {
		return false
	}
	p.SrcPort, p.DstPort, p.Payload = uint16(tcp.SrcPort), uint16(tcp.DstPort), b[size:]
	p.TCP.Seq, p.TCP.Ack, p.TCP.Window, p.TCP.Urgent, p.TCP.Options = tcp.Seq, tcp.Ack, tcp.Window, tcp.Urgent, options
	p.TCP.Flags = traffic.TCPFlags(b[13]) // rules test them as a mask, which gopacket has taken apart
	return true
}

// decodeUDP takes all that follows the header for payload. gopacket ends it at UDP's own length,
// with which a sender could hide the rest from the rules.
func (d *Decoder) decodeUDP(p *traffic.Packet) bool {
	const size = 8
	input := p.Transport
	if len(input) < size {
		return false
	}
	if be16(input[4:]) < size { // a length that gopacket refuses
		input = d.standIn(input[:size])
		input[5] = size
	}
	if d.udp.DecodeFromBytes(input, noFeedback) != nil {
		return false
	}
	p.SrcPort, p.DstPort, p.Payload = uint16(d.udp.SrcPort), uint16(d.udp.DstPort), p.Transport[size:]
	return true
}

// decodeICMP reads both versions alike: a type, a code, a checksum, and four bytes that rules
// test as an echo's identifier and sequence number, whatever the type.
func (d *Decoder) decodeICMP(p *traffic.Packet) bool {
	const minSize, size = 4, 8
	input := p.Transport
	if len(input) < minSize {
		return false
	}
	if len(input) < size { // too short for gopacket, but its type and code can still be tested
		input = append(d.standIn(input[:minSize]), 0, 0, 0, 0)
	}
	if p.Proto == traffic.ProtoICMP {
		icmp := &d.icmpv4
		if icmp.DecodeFromBytes(input, noFeedback) != nil {
			return false
		}
		p.ICMP = traffic.ICMP{Type: icmp.TypeCode.Type(), Code: icmp.TypeCode.Code(), ID: icmp.Id, Seq: icmp.Seq}
	} else {
		icmp, echo := &d.icmpv6, &d.echo
		if icmp.DecodeFromBytes(input, noFeedback) != nil || echo.DecodeFromBytes(icmp.Payload, noFeedback) != nil {
			return false
		}
		p.ICMP = traffic.ICMP{Type: icmp.TypeCode.Type(), Code: icmp.TypeCode.Code(), ID: echo.Identifier, Seq: echo.SeqNumber}
	}
	p.Payload = p.Transport[min(size, len(p.Transport)):]
	return true
}

func (d *Decoder) decodeSCTP(p *traffic.Packet) bool {
	const size = 12
	if len(p.Transport) < size || d.sctp.DecodeFromBytes(p.Transport, noFeedback) != nil {
		return false
	}
	p.SrcPort, p.DstPort, p.Payload = uint16(d.sctp.SrcPort), uint16(d.sctp.DstPort), d.sctp.Payload
	return true
}
