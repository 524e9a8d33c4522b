package anomaly

import "slices"

// PPP's numbers for what it carries.
const pppIPv4, pppUncompressedTCP, pppIPv6 = 0x21, 0x2f, 0x57

var (
	// pppControl are the protocols that set a link up, and pppForeign the others that Suricata has heard of.
	pppControl = []uint16{0x00fd, 0x8021, 0x8057, 0x80fd, 0x8207, 0xc021, 0xc023, 0xc025, 0xc029, 0xc223}
	pppForeign = []uint16{
		0x23, 0x25, 0x27, 0x29, 0x2b, 0x2d, 0x31, 0x33, 0x35, 0x201, 0x231, 0x233, 0x281, 0x283,
		0x8023, 0x8025, 0x8027, 0x8029, 0x802b, 0x8033, 0x8035, 0x8281,
	}
)

func (x *examiner) pppoeDiscovery(b []byte) {
	codes := []byte{0x07, 0x09, 0x19, 0x65, 0xa7}
	switch {
	case x.raiseIf(len(b) < 6, "decoder.pppoe.pkt_too_small"):
	case x.raiseIf(!slices.Contains(codes, b[1]), "decoder.pppoe.wrong_code"):
	case x.raiseIf(int(be16(b[4:])) > len(b)-6, "decoder.pppoe.malformed_tags"):
	}
}

func (x *examiner) pppoeSession(b []byte) {
	switch {
	case x.raiseIf(len(b) < 7, "decoder.pppoe.pkt_too_small"), be16(b[4:]) == 0:
	case b[6]&1 != 0: // the protocol's number is compressed to one byte
		x.pppPayload(uint16(b[6]), b[7:])
	case !x.raiseIf(len(b) < 8, "decoder.pppoe.pkt_too_small"):
		x.pppPayload(be16(b[6:]), b[8:])
	}
}

func (x *examiner) ppp(b []byte) {
	if len(b) > 0 && b[0] == 0xff { // address and control
		b = b[min(2, len(b)):]
	}
	switch {
	case x.raiseIf(len(b) == 0 || len(b) == 1 && b[0]&1 == 0, "decoder.ppp.pkt_too_small"), x.tooDeep():
	case b[0]&1 == 0:
		x.pppPayload(be16(b), b[2:])
	case b[0] == pppIPv4, b[0] == pppUncompressedTCP, b[0] == pppIPv6:
		x.pppPayload(uint16(b[0]), b[1:])
	default:
		x.raise("decoder.ppp.unsup_proto")
	}
}

func (x *examiner) pppPayload(protocol uint16, b []byte) {
	switch {
	case protocol == pppIPv4:
		if !x.raiseIf(len(b) < ipv4HeaderSize, "decoder.ppp.ip4_pkt_too_small") {
			x.ipv4(b)
		}
	case protocol == pppIPv6:
		if !x.raiseIf(len(b) < ipv6HeaderSize, "decoder.ppp.ip6_pkt_too_small") {
			x.ipv6(b)
		}
	case protocol == pppUncompressedTCP:
		x.raiseIf(len(b) < ipv4HeaderSize, "decoder.ppp.vju_pkt_too_small")
	case slices.Contains(pppForeign, protocol):
		x.raise("decoder.ppp.unsup_proto")
	case !slices.Contains(pppControl, protocol):
		x.raise("decoder.ppp.wrong_type")
	}
}
