package anomaly

import (
	"math"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const ipv6HeaderSize = 40

// IP protocols that package traffic does not name.
const (
	protoNone     traffic.IPProto = 59
	protoMobility traffic.IPProto = 135
	protoHIP      traffic.IPProto = 139
	protoShim6    traffic.IPProto = 140
)

func (x *examiner) ipv6(b []byte) {
	if x.tooDeep() || x.raiseIf(len(b) < ipv6HeaderSize, "decoder.ipv6.pkt_too_small") ||
		x.raiseIf(b[0]>>4 != 6, "decoder.ipv6.wrong_ip_version") {
		return
	}
	x.Src, x.Dst = netip.AddrFrom16([16]byte(b[8:])), netip.AddrFrom16([16]byte(b[24:]))
	length := ipv6HeaderSize + int(be16(b[4:]))
	if x.raiseIf(length > len(b), "decoder.ipv6.trunc_pkt") {
		return
	}
	next, rest, ok := x.extensions(traffic.IPProto(b[6]), b[ipv6HeaderSize:length])
	switch {
	case !ok:
	case next == protoNone:
		x.raiseIf(len(rest) > 0, "decoder.ipv6.data_after_none_header")
	case next == traffic.ProtoICMPv6:
		x.icmpv6(rest, b[7])
	case next == traffic.ProtoIPv4:
		if !x.raiseIf(len(rest) < ipv4HeaderSize, "decoder.ipv6.ipv4_in_ipv6_too_small") {
			x.raiseIf(rest[0]>>4 != 4, "decoder.ipv6.ipv4_in_ipv6_wrong_version")
		}
	case next == traffic.ProtoIPv6:
		if !x.raiseIf(len(rest) < ipv6HeaderSize, "decoder.ipv6.ipv6_in_ipv6_too_small") {
			x.raiseIf(rest[0]>>4 != 6, "decoder.ipv6.ipv6_in_ipv6_wrong_version")
		}
	case x.raiseIf(next == traffic.ProtoICMP, "decoder.ipv6.icmpv4"):
	case !x.transport(next, rest):
		x.raise("decoder.ipv6.unknown_next_header")
	}
}

// extensionSize returns the size of the extension header that b starts with, or false if this is none.
func extensionSize(this traffic.IPProto, b []byte) (int, bool) {
	units := 0
	if len(b) >= 2 {
		units = int(b[1])
	}
	switch this {
	case traffic.ProtoFragment:
		return 8, true
	case traffic.ProtoAH:
		return 8 + 4*max(units, 1), true
	case traffic.ProtoHopByHop, traffic.ProtoRouting, traffic.ProtoDestination, protoMobility, protoHIP, protoShim6:
		return 8 + 8*units, true
	}
	return 0, false
}

// extensions returns what follows the extension headers, or false if one is cut or the packet is a fragment.
func (x *examiner) extensions(this traffic.IPProto, b []byte) (traffic.IPProto, []byte, bool) {
	var seen [protoShim6 + 1]uint16
	for {
		size, isExtension := extensionSize(this, b)
		if !isExtension {
			return this, b, true
		}
		if x.raiseIf(size > len(b), "decoder.ipv6.trunc_exthdr") {
			return this, nil, false
		}
		seen[this]++
		switch isRepeat := seen[this] > 1; this {
		case traffic.ProtoRouting:
			if !x.raiseIf(isRepeat, "decoder.ipv6.exthdr_dupl_rh") {
				x.raiseIf(b[2] == 0, "decoder.ipv6.rh_type_0")
			}
		case traffic.ProtoHopByHop:
			if !x.raiseIf(isRepeat, "decoder.ipv6.exthdr_dupl_hh") {
				x.ipv6Options(b[2:size], "decoder.ipv6.hopopts_unknown_opt", "decoder.ipv6.hopopts_only_padding")
			}
		case traffic.ProtoDestination: // one may come before a routing header, and one after it
			if !x.raiseIf(seen[this] > 2, "decoder.ipv6.exthdr_dupl_dh") {
				x.ipv6Options(b[2:size], "decoder.ipv6.dstopts_unknown_opt", "decoder.ipv6.dstopts_only_padding")
			}
		case traffic.ProtoAH:
			x.raiseIf(be16(b[2:]) != 0, "decoder.ipv6.exthdr_ah_res_not_null")
			x.raiseIf(isRepeat, "decoder.ipv6.exthdr_dupl_ah")
		case traffic.ProtoFragment:
			if x.isFragment(b, isRepeat) {
				return this, nil, false
			}
		}
		this, b = traffic.IPProto(b[0]), b[size:]
	}
}

// isFragment examines a fragment header, and reports whether only a part of a datagram follows.
func (x *examiner) isFragment(b []byte, isRepeat bool) bool {
	offset, more := int(be16(b[2:])&^7), b[3]&1 != 0
	x.raiseIf(b[1] != 0, "decoder.ipv6.fh_non_zero_reserved_field")
	if x.raiseIf(isRepeat, "decoder.ipv6.exthdr_dupl_fh") || x.raiseIf(offset == 0 && !more, "decoder.ipv6.exthdr_useless_fh") {
		return false
	}
	x.raiseIf(more && len(b)%8 != 0, "decoder.ipv6.frag_invalid_length")
	x.raiseIf(offset+len(b)-8 > math.MaxUint16, "decoder.ipv6.frag_pkt_too_large")
	return true
}

const optionPad1, optionPadN, optionRouterAlert, optionJumbo, optionHomeAddress = 0, 1, 5, 0xc2, 0xc9

// ipv6OptionSizes holds the least data of each known option.
var ipv6OptionSizes = map[byte]int{optionPadN: 0, optionRouterAlert: 2, optionJumbo: 4, optionHomeAddress: 16}

func (x *examiner) ipv6Options(b []byte, unknown, onlyPadding string) {
	hasPadding, hasOther := false, false
	for len(b) > 0 {
		if b[0] == optionPad1 {
			hasPadding, b = true, b[1:]
			continue
		}
		least, known := ipv6OptionSizes[b[0]]
		if x.raiseIf(len(b) < 2 || 2+int(b[1]) > len(b) || int(b[1]) < least, "decoder.ipv6.exthdr_invalid_optlen") {
			break
		}
		x.raiseIf(!known, unknown)
		x.raiseIf(b[0] == optionPadN && b[1] == 0, "decoder.ipv6.zero_len_padn")
		hasPadding, hasOther = hasPadding || b[0] == optionPadN, hasOther || b[0] != optionPadN && b[0] != optionJumbo
		b = b[2+int(b[1]):]
	}
	x.raiseIf(hasPadding && !hasOther, onlyPadding)
}
