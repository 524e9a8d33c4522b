package decode

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// linkLayer removes the header that a link type puts first, and says what follows.
func linkLayer(link traffic.LinkType, b []byte) (header, []byte) {
	switch link {
	case traffic.LinkEthernet:
		return ethernet, b
	case traffic.LinkRaw, traffic.LinkRawBSD, traffic.LinkRawOpenBSD, traffic.LinkIPv4, traffic.LinkIPv6:
		return anyIP, b
	case traffic.LinkNull, traffic.LinkLoop:
		// The address family's number and byte order depend on the system; the IP version does not.
		return skip(b, 4, anyIP)
	case traffic.LinkLinuxSLL:
		return typeAt(b, 14, 16)
	case traffic.LinkLinuxSLL2:
		return typeAt(b, 0, 20)
	case traffic.LinkPPP, traffic.LinkPPPSerial, traffic.LinkCiscoHDLC:
		return serial(link, b)
	case traffic.LinkPPPWithDir:
		return skip(b, 1, ppp)
	case traffic.LinkPPPoE:
		return pppoe, b
	case traffic.LinkFDDI:
		return skip(b, 13, llc)
	case traffic.LinkIEEE80211:
		return wireless(b, false)
	case traffic.LinkRadiotap:
		return radiotap(b)
	case traffic.LinkPrism:
		return prism(b)
	case traffic.LinkPPI:
		return perPacketInformation(b)
	case traffic.LinkPKTAP:
		return packetTap(b)
	case traffic.LinkMPacket:
		return mPacket(b)
	case traffic.LinkPFLog:
		if len(b) == 0 {
			return malformed, nil
		}
		return skip(b, (int(b[0])+3)&^3, anyIP)
	case traffic.LinkNFLog:
		return netfilterLog(b)
	}
	return unknownLink, nil
}

// serial tells PPP from Cisco's HDLC, which captures of serial links label interchangeably.
func serial(link traffic.LinkType, b []byte) (header, []byte) {
	const ciscoUnicast, ciscoMulticast = 0x0f, 0x8f
	if link == traffic.LinkCiscoHDLC || len(b) > 0 && (b[0] == ciscoUnicast || b[0] == ciscoMulticast) {
		return typeAt(b, 2, 4)
	}
	return ppp, b
}

func perPacketInformation(b []byte) (header, []byte) {
	if len(b) < 8 {
		return malformed, nil
	}
	size, link := int(binary.LittleEndian.Uint16(b[2:])), traffic.LinkType(binary.LittleEndian.Uint32(b[4:]))
	if size < 8 || size > len(b) {
		return malformed, nil
	}
	return namedLink(link, b[size:])
}

// packetTap removes Apple's header, which starts with its own size, a record type and a link type.
func packetTap(b []byte) (header, []byte) {
	const minSize, holdsPacket = 12, 1
	if len(b) < minSize {
		return malformed, nil
	}
	size := binary.LittleEndian.Uint32(b)
	switch {
	case size < minSize || size > uint32(len(b)):
		return malformed, nil
	case binary.LittleEndian.Uint32(b[4:]) != holdsPacket:
		return notIP, nil
	}
	return namedLink(traffic.LinkType(binary.LittleEndian.Uint32(b[8:])), b[size:])
}

// countUnknown counts a frame for which linkLayer has returned unknownLink.
func (d *Decoder) countUnknown(link traffic.LinkType, b []byte) {
	switch link {
	case traffic.LinkPPI:
		link = traffic.LinkType(binary.LittleEndian.Uint32(b[4:]))
	case traffic.LinkPKTAP:
		link = traffic.LinkType(binary.LittleEndian.Uint32(b[8:]))
	}
	if d.Unknown == nil {
		d.Unknown = map[traffic.LinkType]uint64{}
	}
	d.Unknown[link]++
}

// namedLink is linkLayer for a type that a header has named. It may not name another in turn, which bounds the recursion.
func namedLink(link traffic.LinkType, b []byte) (header, []byte) {
	if link == traffic.LinkPPI || link == traffic.LinkPKTAP {
		return malformed, nil
	}
	return linkLayer(link, b)
}

// mPacket removes the preamble and the delimiter of 802.3br. A frame that was preempted is not joined
// again: its first piece is a truncated packet, and the later ones count as malformed.
func mPacket(b []byte) (header, []byte) {
	const preamble, express, verify, respond, crcSize = 0x55, 0xd5, 0x07, 0x19, 4
	for len(b) > 0 && b[0] == preamble {
		b = b[1:]
	}
	if len(b) <= crcSize {
		return malformed, nil
	}
	switch b[0] {
	case express:
		return ethernet, b[1:]
	case 0xe6, 0x4c, 0x7f, 0xb3: // it may be cut short, and then IP's length does not keep the CRC out
		return ethernet, b[1 : len(b)-crcSize]
	case verify, respond:
		return notIP, nil
	}
	return malformed, nil
}

// netfilterLog finds the packet among the attributes, which are in the byte order of the capturing host.
func netfilterLog(b []byte) (header, []byte) {
	const payloadAttribute = 9
	for at := 4; at+4 <= len(b); {
		var order binary.ByteOrder = binary.LittleEndian
		if b[at+2] == 0 { // types are small and never zero
			order = binary.BigEndian
		}
		if order.Uint16(b[at+2:]) == payloadAttribute {
			return anyIP, b[at+4:]
		}
		at += max(4, (int(order.Uint16(b[at:]))+3)&^3)
	}
	return notIP, nil
}
