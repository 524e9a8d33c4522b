package anomaly

import (
	"encoding/binary"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// EtherTypes.
const (
	typeIPv4       = 0x0800
	typeARP        = 0x0806
	typeBridged    = 0x6558
	typeVLAN       = 0x8100
	typeIPv6       = 0x86dd
	typePPP        = 0x880b
	typeMPLS       = 0x8847
	typeMPLSUp     = 0x8848
	typeDiscovery  = 0x8863
	typePPPoE      = 0x8864
	typeOuterVLAN  = 0x88a8
	typeBackbone   = 0x88e7
	typeFabricPath = 0x8903
	typeVNTag      = 0x8926
	typeETag       = 0x893f
	typeNSH        = 0x894f
	typeOldVLAN    = 0x9100
)

func (x *examiner) link(link traffic.LinkType, b []byte) {
	switch link {
	case traffic.LinkEthernet:
		x.ethernet(b)
	case traffic.LinkLinuxSLL:
		x.typed(b, 14, 16, "decoder.sll.pkt_too_small", "")
	case traffic.LinkLinuxSLL2:
		x.typed(b, 0, 20, "decoder.sll2.pkt_too_small", "")
	case traffic.LinkCiscoHDLC:
		x.typed(b, 2, 4, "decoder.chdlc.pkt_too_small", "")
	case traffic.LinkPPP:
		x.ppp(b)
	case traffic.LinkNull:
		x.loopback(b)
	case traffic.LinkRaw, traffic.LinkRawBSD, traffic.LinkRawOpenBSD, traffic.LinkIPv4, traffic.LinkIPv6:
		x.rawIP(b)
	default: // Suricata has no events for the link's own header
		if etherType, offset, status := decode.Outermost(link, b); status == decode.OK {
			x.network(uint16(etherType), b[offset:])
		}
	}
}

func (x *examiner) rawIP(b []byte) {
	switch {
	case len(b) < ipv4HeaderSize || b[0]>>4 == 4:
		x.ipv4(b)
	case b[0]>>4 == 6:
		x.ipv6(b)
	default:
		x.raise("decoder.ipraw.invalid_ip_version")
	}
}

func (x *examiner) loopback(b []byte) {
	if x.raiseIf(len(b) < 4, "decoder.ltnull.pkt_too_small") {
		return
	}
	switch binary.LittleEndian.Uint32(b) {
	case 2:
		x.ipv4(b[4:])
	case 10, 23, 24, 26, 28, 30: // each system has its own number for the family
		x.ipv6(b[4:])
	default:
		x.raise("decoder.ltnull.unsupported_type")
	}
}

func (x *examiner) ethernet(b []byte) {
	if len(b) >= len(x.Ethernet) {
		x.Ethernet, x.HasEthernet = [14]byte(b), true
	}
	x.typed(b, 12, 14, "decoder.ethernet.pkt_too_small", "")
}

// typed examines a header of a fixed size that has an EtherType at an offset. Some have an event for an unknown one.
func (x *examiner) typed(b []byte, offset, size int, tooSmall, unknownType string) {
	if !x.raiseIf(len(b) < size, tooSmall) && !x.tooDeep() && !x.network(be16(b[offset:]), b[size:]) {
		x.raiseIf(unknownType != "", unknownType)
	}
}

// network examines what has an EtherType, and reports whether Suricata knows that.
func (x *examiner) network(etherType uint16, b []byte) (known bool) {
	const maxVLANs = 3
	switch etherType {
	case typeIPv4:
		x.ipv4(b)
	case typeIPv6:
		x.ipv6(b)
	case typeARP:
		x.arp(b)
	case typeVLAN, typeOuterVLAN, typeOldVLAN:
		if x.vlans++; !x.raiseIf(x.vlans > maxVLANs, "decoder.vlan.too_many_layers") {
			x.typed(b, 2, 4, "decoder.vlan.header_too_small", "decoder.vlan.unknown_type")
		}
	case typeBackbone:
		x.typed(b, 16, 18, "decoder.ieee8021ah.header_too_small", "")
	case typeVNTag:
		x.typed(b, 4, 6, "decoder.vntag.header_too_small", "decoder.vntag.unknown_type")
	case typeETag:
		x.typed(b, 6, 8, "decoder.etag.header_too_small", "decoder.etag.unknown_type")
	case typeFabricPath:
		if !x.raiseIf(len(b) < 16, "decoder.dce.pkt_too_small") {
			x.ethernet(b[2:])
		}
	case typePPPoE:
		x.pppoeSession(b)
	case typeDiscovery:
		x.pppoeDiscovery(b)
	case typeMPLS, typeMPLSUp:
		x.mpls(b)
	case typeNSH:
		x.nsh(b)
	default:
		x.raise("decoder.ethernet.unknown_ethertype")
		return false
	}
	return true
}

func (x *examiner) arp(b []byte) {
	const overEthernet, lastOpcode = 1, 4
	switch {
	case x.raiseIf(len(b) < 8, "decoder.arp.pkt_too_small"):
	case x.raiseIf(be16(b) != overEthernet, "decoder.arp.unsupported_hardware"):
	case x.raiseIf(be16(b[2:]) != typeIPv4, "decoder.arp.unsupported_protocol"):
	case x.raiseIf(len(b) < 28, "decoder.arp.invalid_pkt"):
	case x.raiseIf(b[4] != 6, "decoder.arp.invalid_hardware_size"):
	case x.raiseIf(b[5] != 4, "decoder.arp.invalid_protocol_size"):
	case x.raiseIf(be16(b[6:]) == 0 || be16(b[6:]) > lastOpcode, "decoder.arp.unsupported_opcode"):
	default:
		x.IsARP, x.Src, x.Dst = true, netip.AddrFrom4([4]byte(b[14:])), netip.AddrFrom4([4]byte(b[24:]))
	}
}

func (x *examiner) mpls(b []byte) {
	const explicitIPv4, routerAlert, explicitIPv6, implicitNull, firstFree = 0, 1, 2, 3, 15
	var entry uint32
	for isLast := x.tooDeep(); !isLast; isLast = entry&0x100 != 0 {
		if x.raiseIf(len(b) < 4, "decoder.mpls.header_too_small") {
			return
		}
		entry, b = be32(b), b[4:]
	}
	switch label := entry >> 12; {
	case label == explicitIPv4:
		x.ipv4(b)
	case label == explicitIPv6:
		x.ipv6(b)
	case x.raiseIf(label == routerAlert, "decoder.mpls.bad_label_router_alert"):
	case x.raiseIf(label == implicitNull, "decoder.mpls.bad_label_implicit_null"):
	case x.raiseIf(label < firstFree, "decoder.mpls.bad_label_reserved"):
	case x.raiseIf(len(b) < 4, "decoder.mpls.pkt_too_small"):
	case b[0]>>4 == 4:
		x.ipv4(b)
	case b[0]>>4 == 6:
		x.ipv6(b)
	case b[0]>>4 == 0: // a pseudowire's control word
		x.ethernet(b[4:])
	default:
		x.raise("decoder.mpls.unknown_payload_type")
	}
}

func (x *examiner) nsh(b []byte) {
	const fixedContext, variableContext = 1, 2
	if x.raiseIf(len(b) < 8, "decoder.nsh.header_too_small") || x.tooDeep() {
		return
	}
	switch size, kind, next := 4*int(b[1]&0x3f), b[2], b[3]; {
	case x.raiseIf(b[0]>>6 != 0, "decoder.nsh.unsupported_version"):
	case x.raiseIf(size >= len(b) || kind == fixedContext && size != 24, "decoder.nsh.bad_header_length"):
	case x.raiseIf(kind == 0 || kind == 0xf, "decoder.nsh.reserved_type"):
	case x.raiseIf(kind > variableContext, "decoder.nsh.unsupported_type"):
	case next == 1:
		x.ipv4(b[size:])
	case next == 2:
		x.ipv6(b[size:])
	case next == 3:
		x.ethernet(b[size:])
	case next == 5:
		x.mpls(b[size:])
	default:
		x.raise("decoder.nsh.unknown_payload")
	}
}
