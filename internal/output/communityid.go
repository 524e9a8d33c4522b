package output

import (
	"cmp"
	"crypto/sha1"
	"encoding/base64"
	"encoding/binary"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// icmpAnswers pairs the ICMP types that ask and answer, by protocol.
var icmpAnswers = map[traffic.IPProto][][2]uint8{
	traffic.ProtoICMP:   {{8, 0}, {13, 14}, {15, 16}, {10, 9}, {17, 18}},
	traffic.ProtoICMPv6: {{128, 129}, {130, 131}, {133, 134}, {135, 136}, {139, 140}, {144, 145}},
}

// icmpPorts returns the numbers that stand for ports in a Community ID, and
// whether the message has a counterpart that travels the other way.
func icmpPorts(proto traffic.IPProto, icmpType, code uint8) (src, dst uint16, twoWay bool) {
	for _, pair := range icmpAnswers[proto] {
		if icmpType == pair[0] || icmpType == pair[1] {
			return uint16(icmpType), uint16(pair[0] ^ pair[1] ^ icmpType), true
		}
	}
	return uint16(icmpType), uint16(code), false
}

// appendCommunityID appends version 1 of Corelight's flow hash, with seed 0, by
// which Zeek, Suricata and Wireshark name the same flow.
func appendCommunityID(out []byte, proto traffic.IPProto, src, dst netip.AddrPort, icmpType, icmpCode uint8) []byte {
	srcPort, dstPort, twoWay := src.Port(), dst.Port(), true
	if isICMP(proto) {
		srcPort, dstPort, twoWay = icmpPorts(proto, icmpType, icmpCode)
	}
	if twoWay && cmp.Or(src.Addr().Compare(dst.Addr()), cmp.Compare(srcPort, dstPort)) > 0 {
		src, dst, srcPort, dstPort = dst, src, dstPort, srcPort
	}
	key := make([]byte, 2, 40) // begins with the seed
	key, _ = src.Addr().AppendBinary(key)
	key, _ = dst.Addr().AppendBinary(key)
	key = append(key, byte(proto), 0)
	if isICMP(proto) || hasPorts(proto) {
		key = binary.BigEndian.AppendUint16(key, srcPort)
		key = binary.BigEndian.AppendUint16(key, dstPort)
	}
	sum := sha1.Sum(key)
	return base64.StdEncoding.AppendEncode(append(out, "1:"...), sum[:])
}

func isICMP(proto traffic.IPProto) bool {
	return proto == traffic.ProtoICMP || proto == traffic.ProtoICMPv6
}

func hasPorts(proto traffic.IPProto) bool {
	return proto == traffic.ProtoTCP || proto == traffic.ProtoUDP || proto == traffic.ProtoSCTP
}
