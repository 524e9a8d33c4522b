package flow

import (
	"crypto/sha1"
	"encoding/base64"
	"encoding/binary"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// AppendCommunityID appends version 1 of the flow hash that Zeek, Suricata and Wireshark share, with seed 0.
// Only the ICMP protocols use icmp, and only those with ports use the ports.
func AppendCommunityID(out []byte, proto traffic.IPProto, src, dst netip.AddrPort, icmp traffic.ICMP) []byte {
	a, b, aPort, bPort := src.Addr(), dst.Addr(), src.Port(), dst.Port()
	hasPorts, twoWay := proto == traffic.ProtoTCP || proto == traffic.ProtoUDP || proto == traffic.ProtoSCTP, true
	if pairs, ok := icmpPairs[proto]; ok {
		var counterpart uint8
		if counterpart, twoWay = pairs[icmp.Type]; !twoWay {
			counterpart = icmp.Code
		}
		aPort, bPort, hasPorts = uint16(icmp.Type), uint16(counterpart), true
	}
	if twoWay && higher(a, b, aPort, bPort) {
		a, b, aPort, bPort = b, a, bPort, aPort
	}
	text := append(append(make([]byte, 2, 40), a.AsSlice()...), b.AsSlice()...)
	text = append(text, byte(proto), 0)
	if hasPorts {
		text = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(text, aPort), bPort)
	}
	sum := sha1.Sum(text)
	return base64.StdEncoding.AppendEncode(append(out, "1:"...), sum[:])
}

// icmpPairs maps the types of requests and their replies to each other.
var icmpPairs = map[traffic.IPProto]map[uint8]uint8{
	traffic.ProtoICMP: {8: 0, 0: 8, 13: 14, 14: 13, 15: 16, 16: 15, 10: 9, 9: 10, 17: 18, 18: 17},
	traffic.ProtoICMPv6: {
		128: 129, 129: 128, 130: 131, 131: 130, 133: 134, 134: 133, 135: 136, 136: 135, 139: 140, 140: 139, 144: 145, 145: 144,
	},
}

func higher(a, b netip.Addr, aPort, bPort uint16) bool {
	order := a.Compare(b)
	return order > 0 || order == 0 && aPort > bPort
}
