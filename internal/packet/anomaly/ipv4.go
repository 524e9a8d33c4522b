package anomaly

import (
	"math"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const ipv4HeaderSize = 20

func (x *examiner) ipv4(b []byte) {
	if x.tooDeep() || x.raiseIf(len(b) < ipv4HeaderSize, "decoder.ipv4.pkt_too_small") ||
		x.raiseIf(b[0]>>4 != 4, "decoder.ipv4.wrong_ip_version") {
		return
	}
	x.Src, x.Dst = netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:]))
	size, length, fragment := 4*int(b[0]&0xf), int(be16(b[2:])), be16(b[6:])
	switch proto := traffic.IPProto(b[9]); {
	case x.raiseIf(size < ipv4HeaderSize, "decoder.ipv4.hlen_too_small"):
	case x.raiseIf(length < size, "decoder.ipv4.iplen_smaller_than_hlen"):
	case x.raiseIf(length > len(b), "decoder.ipv4.trunc_pkt"):
	case !x.ipv4Options(b[ipv4HeaderSize:size]):
	case fragment&0x3fff != 0:
		x.raiseIf(ipv4HeaderSize+8*int(fragment&0x1fff)+length-size > math.MaxUint16, "decoder.ipv4.frag_pkt_too_large")
	case proto == traffic.ProtoICMP:
		x.icmpv4(b[size:length])
	case proto == traffic.ProtoIGMP:
		x.igmp(b[size:length])
	case x.raiseIf(proto == traffic.ProtoICMPv6, "decoder.ipv4.icmpv6"):
	case proto != 0 && proto != traffic.ProtoIPv4 && proto != traffic.ProtoIPv6 && !x.transport(proto, b[size:length]):
		x.raise("decoder.ipv4.unknown_protocol")
	}
}

// An ipOption is what makes one kind of IPv4 option valid.
type ipOption struct {
	minSize, maxSize int
	isWellFormed     func(option []byte) bool // nil if its size is all that matters
}

var ipOptions = map[byte]ipOption{
	7: {3, 40, isRoute}, 131: {3, 40, isRoute}, 137: {3, 40, isRoute}, // record, loose and strict route
	25:  {8, 40, nil}, // quick start
	68:  {5, 40, isTimestamps},
	130: {3, 40, nil}, 133: {3, 40, nil}, // basic and extended security
	134: {10, 40, isCIPSO},
	136: {4, 4, nil}, 148: {4, 4, nil}, // stream id, router alert
}

// ipv4Options reports false if the options cannot be told apart.
func (x *examiner) ipv4Options(b []byte) bool {
	const end, padding = 0, 1
	if len(b) == 0 {
		return true
	}
	x.raiseIf(len(b)%8 != 0, "decoder.ipv4.opt_pad_required")
	var seen [256]bool
	for len(b) > 0 && b[0] != end {
		if b[0] == padding {
			b = b[1:]
			continue
		}
		if x.raiseIf(len(b) < 2, "decoder.ipv4.opt_eol_required") {
			break
		}
		size := int(b[1])
		if x.raiseIf(size < 2 || size > len(b), "decoder.ipv4.opt_invalid_len") {
			return false
		}
		switch kind, known := ipOptions[b[0]]; {
		case x.raiseIf(!known, "decoder.ipv4.opt_invalid"):
		case x.raiseIf(seen[b[0]], "decoder.ipv4.opt_duplicate"):
		case x.raiseIf(size < kind.minSize || size > kind.maxSize, "decoder.ipv4.opt_invalid_len"):
		case x.raiseIf(kind.isWellFormed != nil && !kind.isWellFormed(b[:size]), "decoder.ipv4.opt_malformed"):
		default:
			seen[b[0]] = true
		}
		b = b[size:]
	}
	return true
}

// isRoute checks that the pointer, which counts from 1, is at an address or just past the last.
func isRoute(option []byte) bool {
	pointer := int(option[2])
	return pointer >= 4 && pointer%4 == 0 && pointer <= len(option)+1
}

func isTimestamps(option []byte) bool {
	pointer, entry := int(option[2]), 4
	if flag := option[3] & 0xf; flag == 1 || flag == 3 { // each comes with an address
		entry = 8
	}
	return pointer >= 5 && (pointer-5)%entry == 0 && pointer <= len(option)+1
}

// isCIPSO checks the tags that follow the domain: a type, a size and, except in type 7, a zero.
func isCIPSO(option []byte) bool {
	for tags := option[6:]; len(tags) > 0; tags = tags[tags[1]:] {
		if len(tags) < 4 || tags[1] < 4 || int(tags[1]) > len(tags) {
			return false
		}
		if kind := tags[0]; kind != 7 && (tags[2] != 0 || kind != 1 && kind != 2 && kind != 5 && kind != 6) {
			return false
		}
	}
	return true
}
