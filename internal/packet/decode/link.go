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
	if size < 8 || size > len(b) || link == traffic.LinkPPI {
		return malformed, nil
	}
	return linkLayer(link, b[size:])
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
