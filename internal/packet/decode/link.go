package decode

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
)

// linkLayer removes the header that a link type puts first, and says what follows.
func linkLayer(link pcapfile.LinkType, b []byte) (header, []byte) {
	switch link {
	case pcapfile.Ethernet:
		return typeAt(b, 12, 14)
	case pcapfile.Raw, pcapfile.RawBSD, pcapfile.RawOpenBSD, pcapfile.IPv4, pcapfile.IPv6:
		return anyIP, b
	case pcapfile.Null, pcapfile.Loop:
		// The address family's number and byte order depend on the system; the IP version does not.
		return skip(b, 4, anyIP)
	case pcapfile.LinuxSLL:
		return typeAt(b, 14, 16)
	case pcapfile.LinuxSLL2:
		return typeAt(b, 0, 20)
	case pcapfile.PPP, pcapfile.PPPSerial, pcapfile.CiscoHDLC:
		return serial(link, b)
	case pcapfile.PPPWithDir:
		return skip(b, 1, ppp)
	case pcapfile.PPPoE:
		return pppoe, b
	case pcapfile.FDDI:
		return skip(b, 13, llc)
	case pcapfile.IEEE80211:
		return wireless(b, false)
	case pcapfile.Radiotap:
		return radiotap(b)
	case pcapfile.Prism:
		return prism(b)
	case pcapfile.PPI:
		return perPacketInformation(b)
	case pcapfile.PFLog:
		if len(b) == 0 {
			return malformed, nil
		}
		return skip(b, (int(b[0])+3)&^3, anyIP)
	case pcapfile.NFLog:
		return netfilterLog(b)
	}
	return unknownLink, nil
}

// serial tells PPP from Cisco's HDLC, which captures of serial links label interchangeably.
func serial(link pcapfile.LinkType, b []byte) (header, []byte) {
	const ciscoUnicast, ciscoMulticast = 0x0f, 0x8f
	if link == pcapfile.CiscoHDLC || len(b) > 0 && (b[0] == ciscoUnicast || b[0] == ciscoMulticast) {
		return typeAt(b, 2, 4)
	}
	return ppp, b
}

func perPacketInformation(b []byte) (header, []byte) {
	if len(b) < 8 {
		return malformed, nil
	}
	size, link := int(binary.LittleEndian.Uint16(b[2:])), pcapfile.LinkType(binary.LittleEndian.Uint32(b[4:]))
	if size < 8 || size > len(b) || link == pcapfile.PPI {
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
