package decode

import "github.com/dpimatch/dpimatch/internal/traffic"

// tunnel returns what p carries, or notIP if it is no tunnel.
func tunnel(p *traffic.Packet) (next header, carried []byte, bySourcePort bool) {
	if p.Proto != traffic.ProtoUDP {
		next, carried = ipTunnel(p)
		return next, carried, false
	}
	if next, carried = udpTunnel(p.DstPort, p.Payload); next != notIP || !repliesFromPort(p.SrcPort) {
		return next, carried, false
	}
	next, carried = udpTunnel(p.SrcPort, p.Payload)
	return next, carried, true
}

func ipTunnel(p *traffic.Packet) (header, []byte) {
	switch p.Proto {
	case traffic.ProtoIPv4, traffic.ProtoIPv6:
		return anyIP, p.Payload
	case traffic.ProtoGRE:
		return gre(p.Payload)
	case protoMPLS:
		return mpls, p.Payload
	case protoEthernet:
		return ethernet, p.Payload
	case protoEtherIP:
		return skip(p.Payload, 2, ethernet)
	}
	return notIP, nil
}

// The registered UDP ports of tunnels.
const (
	portL2TP       = 1701
	portGTPU       = 2152
	portGTPv0      = 3386
	portTeredo     = 3544
	portGRE        = 4754
	portVXLAN      = 4789
	portVXLANGPE   = 4790
	portGeneve     = 6081
	portMPLS       = 6635
	portVXLANLinux = 8472
	portTZSP       = 37008
)

// repliesFromPort reports whether a tunnel's replies can have its port as their source only.
func repliesFromPort(port uint16) bool {
	switch port {
	case portL2TP, portGTPU, portGTPv0, portTeredo, portVXLAN, portGeneve:
		return true
	}
	return false
}

func udpTunnel(port uint16, b []byte) (header, []byte) {
	if len(b) < 20 { // too short to hold an IP header
		return notIP, nil
	}
	switch port {
	case portVXLAN, portVXLANLinux, portVXLANGPE:
		return vxlan(b)
	case portGeneve:
		if version := b[0] >> 6; version == 0 {
			return typeAt(b, 2, 8+4*int(b[0]))
		}
	case portGTPU, portGTPv0:
		return gtp(b)
	case portTeredo:
		return teredo(b)
	case portL2TP:
		return l2tp(b)
	case portGRE:
		return gre(b)
	case portMPLS:
		return mpls, b
	case portTZSP:
		return tzsp(b)
	}
	return notIP, nil
}

func vxlan(b []byte) (header, []byte) {
	const hasNetworkID, hasNextProtocol = 0x08, 0x04
	switch {
	case b[0]&hasNetworkID == 0:
		return notIP, nil
	case b[0]&hasNextProtocol != 0:
		return nextProtocol(b[3]), b[8:]
	}
	return ethernet, b[8:]
}

func gre(b []byte) (header, []byte) {
	const hasChecksum, hasRouting, hasKey, hasSequence, hasAck = 0x8000, 0x4000, 0x2000, 0x1000, 0x0080
	if len(b) < 4 {
		return malformed, nil
	}
	flags, next, size := be16(b), header(be16(b[2:])), 4
	for _, field := range [...]uint16{hasChecksum | hasRouting, hasKey, hasSequence, hasAck} {
		if flags&field != 0 {
			size += 4
		}
	}
	for more := flags&hasRouting != 0; more && size+4 <= len(b); size += 4 + int(b[size+3]) {
		more = b[size+3] != 0 // an empty entry ends the source route
	}
	if next == erspan && flags&hasSequence == 0 { // type I has no header
		next = ethernet
	}
	return skip(b, size, next)
}

func gtp(b []byte) (header, []byte) {
	const userData, hasOptional, hasExtension = 0xff, 0x07, 0x04
	switch version := b[0] >> 5; {
	case b[1] != userData || version > 1:
		return notIP, nil
	case version == 0:
		return anyIP, b[20:]
	case b[0]&hasOptional == 0:
		return anyIP, b[8:]
	}
	size := 12
	// Each extension starts with its length in words and ends with the type of the next.
	for b[0]&hasExtension != 0 && size < len(b) && b[size-1] != 0 {
		if b[size] == 0 {
			return malformed, nil
		}
		size += 4 * int(b[size])
	}
	return skip(b, size, anyIP)
}

func teredo(b []byte) (header, []byte) {
	const origin, authentication = 0, 1
	size := 0
	if be16(b) == authentication {
		size = 13 + int(b[2]) + int(b[3])
	}
	if size+2 <= len(b) && be16(b[size:]) == origin {
		size += 8
	}
	if size >= len(b) || b[size]>>4 != 6 {
		return notIP, nil
	}
	return ipv6, b[size:]
}

func l2tp(b []byte) (header, []byte) {
	const isControl, hasLength, hasSequence, hasOffset = 0x80, 0x40, 0x08, 0x02
	if version := b[1] & 0x0f; version != 2 || b[0]&isControl != 0 {
		return notIP, nil
	}
	size := 6
	if b[0]&hasLength != 0 {
		size += 2
	}
	if b[0]&hasSequence != 0 {
		size += 4
	}
	if b[0]&hasOffset != 0 {
		size += 2 + int(be16(b[size:]))
	}
	return skip(b, size, ppp)
}

// tzspLinks translates the numbers by which TZSP names what it mirrors.
var tzspLinks = map[uint16]traffic.LinkType{
	1: traffic.LinkEthernet, 4: traffic.LinkPPP, 5: traffic.LinkFDDI, 7: traffic.LinkRaw,
	18: traffic.LinkIEEE80211, 119: traffic.LinkPrism, 126: traffic.LinkRadiotap, 127: traffic.LinkPrism,
}

// tzsp removes a version, a type, a link's number and a list of tags. All but two tags have a length.
func tzsp(b []byte) (header, []byte) {
	const version, toTransmit, padding, end = 1, 1, 0, 1
	link, known := tzspLinks[be16(b[2:])]
	if b[0] != version || b[1] > toTransmit || !known {
		return notIP, nil
	}
	for at := 4; at+1 < len(b); at++ {
		switch b[at] {
		case padding:
		case end:
			return linkLayer(link, b[at+1:])
		default:
			at += 1 + int(b[at+1])
		}
	}
	return malformed, nil
}
