package decode

import "github.com/google/gopacket/layers"

// A header names what comes next in a frame: an EtherType, or one of the values above their range.
type header uint32

const (
	maxLength  header = 1500 // up to here, the field is the length of an 802.3 frame
	ipv4       header = 0x0800
	erspan3    header = 0x22eb
	ethernet   header = 0x6558
	vlan       header = 0x8100
	ipv6       header = 0x86dd
	ppp        header = 0x880b
	mpls       header = 0x8847
	mplsUp     header = 0x8848
	pppoe      header = 0x8864
	vlanOuter  header = 0x88a8
	erspan     header = 0x88be
	macsec     header = 0x88e5
	backbone   header = 0x88e7
	fabricPath header = 0x8903
	ciscoMeta  header = 0x8909
	vnTag      header = 0x8926
	portTag    header = 0x893f
	nsh        header = 0x894f
	ciscoTime  header = 0x8988
	vlanOld    header = 0x9100
	vlanOlder  header = 0x9200
)

// What has no EtherType. Those from notIP on end the search for IP.
const (
	anyIP header = 1<<16 + iota // IPv4 or IPv6 if its version says so
	llc
	notIP
	encrypted
	malformed
	unknownLink
)

// findIP removes headers until it reaches IP. Each step shortens b or ends the search.
func (d *Decoder) findIP(next header, b []byte) ([]byte, Status) {
	for {
		switch next {
		case ipv4, ipv6:
			return b, OK
		case anyIP:
			if startsIP(b) {
				return b, OK
			}
			return nil, NotIP
		case notIP:
			return nil, NotIP
		case encrypted:
			return nil, Encrypted
		case malformed:
			return nil, Malformed
		case unknownLink:
			return nil, UnknownLink
		}
		next, b = d.unwrap(next, b)
	}
}

// unwrap removes one header, and says what follows it.
func (d *Decoder) unwrap(this header, b []byte) (header, []byte) {
	switch this {
	case ethernet:
		return d.unwrapEthernet(b)
	case vlan, vlanOuter, vlanOld, vlanOlder:
		return d.unwrapVLAN(b)
	case vnTag:
		return typeAt(b, 4, 6)
	case portTag, ciscoMeta, ciscoTime:
		return typeAt(b, 6, 8)
	case backbone:
		return skip(b, 4, ethernet)
	case fabricPath:
		return skip(b, 2, ethernet)
	case macsec:
		return unwrapMACsec(b)
	case mpls, mplsUp:
		return unwrapMPLS(b)
	case pppoe:
		return skip(b, 6, ppp)
	case ppp:
		return unwrapPPP(b)
	case nsh:
		return unwrapNSH(b)
	case erspan, erspan3:
		return unwrapERSPAN(b)
	}
	if (this == llc || this <= maxLength) && isSNAP(b) {
		return typeAt(b, 6, 8)
	}
	return notIP, nil
}

func (d *Decoder) unwrapEthernet(b []byte) (header, []byte) {
	const size = 14
	if len(b) < size || d.ethernet.DecodeFromBytes(b, noFeedback) != nil {
		return malformed, nil
	}
	if d.ethernet.EthernetType == layers.EthernetTypeLLC {
		// gopacket cuts an 802.3 frame to its length field. Here IP's own length decides, so that a wrong one hides nothing.
		return header(d.ethernet.Length), b[size:]
	}
	return header(d.ethernet.EthernetType), d.ethernet.Payload
}

func (d *Decoder) unwrapVLAN(b []byte) (header, []byte) {
	const size = 4
	if len(b) < size || d.vlan.DecodeFromBytes(b, noFeedback) != nil {
		return malformed, nil
	}
	d.vlans = d.vlans.With(d.vlan.VLANIdentifier)
	return header(d.vlan.Type), d.vlan.Payload
}

// typeAt removes a header of the given size that has an EtherType at the given offset.
func typeAt(b []byte, offset, size int) (header, []byte) {
	if len(b) < size {
		return malformed, nil
	}
	return header(be16(b[offset:])), b[size:]
}

// skip removes a header of the given size.
func skip(b []byte, size int, next header) (header, []byte) {
	if len(b) < size {
		return malformed, nil
	}
	return next, b[size:]
}

func startsIP(b []byte) bool { return len(b) > 0 && (b[0]>>4 == 4 || b[0]>>4 == 6) }

// ipVersion names the header of a packet for which startsIP holds.
func ipVersion(b []byte) header {
	if b[0]>>4 == 4 {
		return ipv4
	}
	return ipv6
}

func isSNAP(b []byte) bool { return len(b) >= 8 && string(b[:5]) == "\xaa\xaa\x03\x00\x00" }

func unwrapMACsec(b []byte) (header, []byte) {
	const hasChannel, encryptedOrChanged = 0x20, 0x0c
	switch {
	case len(b) == 0:
		return malformed, nil
	case b[0]&encryptedOrChanged != 0:
		return encrypted, nil
	case b[0]&hasChannel != 0:
		return typeAt(b, 14, 16)
	}
	return typeAt(b, 6, 8)
}

// unwrapMPLS removes one label. Nothing names what follows the last, so its first bits must tell.
func unwrapMPLS(b []byte) (header, []byte) {
	const bottomOfStack = 1
	switch {
	case len(b) < 6:
		return malformed, nil
	case b[2]&bottomOfStack == 0:
		return mpls, b[4:]
	case startsIP(b[4:]):
		return anyIP, b[4:]
	case be16(b[4:]) == 0: // a pseudowire's control word
		return skip(b, 8, ethernet)
	}
	return ethernet, b[4:]
}

func unwrapPPP(b []byte) (header, []byte) {
	if len(b) >= 2 && be16(b) == 0xff03 { // address and control, which peers may agree to omit
		b = b[2:]
	}
	if len(b) < 2 {
		return malformed, nil
	}
	protocol, size := be16(b), 2
	if b[0]&1 != 0 { // compressed to one byte
		protocol, size = uint16(b[0]), 1
	}
	switch protocol {
	case 0x21:
		return ipv4, b[size:]
	case 0x57:
		return ipv6, b[size:]
	case 0x281, 0x283:
		return mpls, b[size:]
	}
	return notIP, nil
}

func unwrapNSH(b []byte) (header, []byte) {
	if len(b) < 8 || b[1]&0x3f < 2 {
		return malformed, nil
	}
	return skip(b, 4*int(b[1]&0x3f), nextProtocol(b[3]))
}

// nextProtocol translates the numbers that NSH and VXLAN-GPE share.
func nextProtocol(number byte) header {
	known := [...]header{notIP, ipv4, ipv6, ethernet, nsh, mpls}
	if int(number) >= len(known) {
		return notIP
	}
	return known[number]
}

// unwrapERSPAN removes a header of type II or III.
func unwrapERSPAN(b []byte) (header, []byte) {
	const typeII, hasSubheader, frameType, frameIsIP = 1, 0x01, 0x7c, 2 << 2
	if len(b) < 12 {
		return malformed, nil
	}
	if b[0]>>4 == typeII {
		return ethernet, b[8:]
	}
	size := 12 + 8*int(b[11]&hasSubheader)
	if b[10]&frameType == frameIsIP {
		return skip(b, size, anyIP)
	}
	return skip(b, size, ethernet)
}
