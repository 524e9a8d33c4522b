package anomaly

import "github.com/dpimatch/dpimatch/internal/packet/decode"

const icmpHeaderSize = 8

// An icmpType is what is expected of the messages of one type.
type icmpType struct {
	lastCode byte
	quotes   bool // the packet that caused it follows
}

var icmpv4Types = map[byte]icmpType{
	0: {}, 8: {}, 9: {lastCode: 255}, 13: {}, 14: {}, 15: {}, 16: {}, 17: {}, 18: {},
	3: {15, true}, 4: {0, true}, 5: {3, true}, 11: {1, true}, 12: {0, true},
}

func (x *examiner) icmpv4(b []byte) {
	if x.raiseIf(len(b) < icmpHeaderSize, "decoder.icmpv4.pkt_too_small") {
		return
	}
	kind, known := icmpv4Types[b[0]]
	x.raiseIf(decode.ICMPv4HeaderSize(b) > len(b), "decoder.icmpv4.ipv4_trunc_pkt")
	switch quoted := b[icmpHeaderSize:]; {
	case x.raiseIf(!known, "decoder.icmpv4.unknown_type"):
	case x.raiseIf(b[1] > kind.lastCode, "decoder.icmpv4.unknown_code"):
	case !kind.quotes || len(quoted) == 0:
	case x.raiseIf(len(quoted) < ipv4HeaderSize, "decoder.icmpv4.ipv4_trunc_pkt"):
	case x.raiseIf(quoted[0]>>4 != 4, "decoder.icmpv4.ipv4_unknown_ver"):
	}
}

// icmpv6Types leaves out the informational types, from 128 to 159, whose only code is 0.
var icmpv6Types = map[byte]icmpType{
	1: {6, true}, 2: {0, true}, 3: {1, true}, 4: {2, true},
	138: {lastCode: 2}, 139: {lastCode: 2}, 140: {lastCode: 2}, 155: {lastCode: 3},
	150: {lastCode: 255}, 151: {lastCode: 255}, 152: {lastCode: 255}, 153: {lastCode: 255},
}

func (x *examiner) icmpv6(b []byte, hopLimit byte) {
	const firstListener, lastListener, renumbering, routing = 130, 132, 138, 155
	if x.raiseIf(len(b) < icmpHeaderSize, "decoder.icmpv6.pkt_too_small") {
		return
	}
	t, code := b[0], b[1]
	kind, listed := icmpv6Types[t]
	isHighCode := t == renumbering && code == 255 || t == routing && 128 <= code && code <= 132
	x.raiseIf(firstListener <= t && t <= lastListener && hopLimit != 1, "decoder.icmpv6.mld_message_with_invalid_hl")
	switch quoted := b[icmpHeaderSize:]; {
	case x.raiseIf(t == 0 || t == 127, "decoder.icmpv6.unknown_type"):
	case x.raiseIf(t == 100 || t == 101 || t == 200 || t == 201, "decoder.icmpv6.experimentation_type"):
	case x.raiseIf(!listed && (t < 128 || t > 159), "decoder.icmpv6.unassigned_type"):
	case x.raiseIf(code > kind.lastCode && !isHighCode, "decoder.icmpv6.unknown_code"):
	case !kind.quotes:
	case x.raiseIf(len(quoted) < ipv6HeaderSize, "decoder.icmpv6.ipv6_trunc_pkt"):
	case x.raiseIf(quoted[0]>>4 != 6, "decoder.icmpv6.ipv6_unknown_version"):
	}
}

func (x *examiner) igmp(b []byte) {
	_, fault := decode.IGMPHeaderSize(b)
	x.raiseIf(fault == decode.IGMPShort, "decoder.igmp.pkt_too_small")
	x.raiseIf(fault == decode.IGMPShortList, "decoder.igmp.v3_pkt_too_small")
	x.raiseIf(fault == decode.IGMPBadCount, "decoder.igmp.malformed")
}
