package anomaly

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// transport examines a protocol that runs over both versions of IP, and reports whether it is one.
func (x *examiner) transport(proto traffic.IPProto, b []byte) (known bool) {
	switch proto {
	case traffic.ProtoTCP:
		x.tcp(b)
	case traffic.ProtoUDP:
		x.udp(b)
	case traffic.ProtoSCTP:
		x.sctp(b)
	case traffic.ProtoGRE:
		x.gre(b)
	case traffic.ProtoESP:
		x.raiseIf(len(b) < 8, "decoder.esp.pkt_too_small")
	default:
		return false
	}
	return true
}

func (x *examiner) tcp(b []byte) {
	const fixedSize = 20
	if x.raiseIf(len(b) < fixedSize, "decoder.tcp.pkt_too_small") {
		return
	}
	size := 4 * int(b[12]>>4)
	if x.raiseIf(size > len(b), "decoder.tcp.hlen_too_small") || x.raiseIf(size < fixedSize, "decoder.tcp.invalid_optlen") {
		return
	}
	options := readOptions(b[fixedSize:size])
	x.raiseIf(options.hasBadSize, "decoder.tcp.opt_invalid_len")
	x.raiseIf(options.hasRepeat, "decoder.tcp.opt_duplicate")
}

func (x *examiner) udp(b []byte) {
	const size, portVXLAN, portGeneve = 8, 4789, 6081
	switch {
	case x.raiseIf(len(b) < size, "decoder.udp.hlen_too_small"):
	case x.raiseIf(int(be16(b[4:])) > len(b), "decoder.udp.pkt_too_small"):
	case x.raiseIf(be16(b[4:]) < size, "decoder.udp.len_invalid"):
	case be16(b[2:]) == portVXLAN:
		x.vxlan(b[size:be16(b[4:])])
	case be16(b) == portGeneve || be16(b[2:]) == portGeneve:
		x.geneve(b[size:be16(b[4:])])
	}
}

func (x *examiner) vxlan(b []byte) {
	const size, onlyNetworkID = 8, 0x08 << 24
	expected := []uint16{typeIPv4, typeIPv6, typeARP, typeVLAN, typeOuterVLAN, typeOldVLAN}
	if len(b) >= size+14 && be32(b) == onlyNetworkID && b[7] == 0 {
		x.raiseIf(!slices.Contains(expected, be16(b[size+12:])), "decoder.vxlan.unknown_payload_type")
	}
}

func (x *examiner) geneve(b []byte) {
	expected := []uint16{typeIPv4, typeIPv6, typeARP, typeBridged}
	if len(b) >= 8 && b[0]>>6 == 0 && len(b) >= 8+4*int(b[0]) {
		x.raiseIf(!slices.Contains(expected, be16(b[2:])), "decoder.geneve.unknown_payload_type")
	}
}

func (x *examiner) sctp(b []byte) {
	const data, initiation, initiationAck, mostChunks = 0, 1, 2, 16
	if x.raiseIf(len(b) < decode.SCTPHeaderSize, "decoder.sctp.pkt_too_small") {
		return
	}
	tag, chunks, dataChunks, initiates := be32(b[4:]), 0, 0, false
	for rest := b[decode.SCTPHeaderSize:]; len(rest) > 0; chunks++ {
		if x.raiseIf(len(rest) < 4, "decoder.sctp.chunk_too_small") {
			break
		}
		var chunk []byte
		if chunk, rest = decode.CutChunk(rest); x.raiseIf(chunk == nil, "decoder.sctp.chunk_len_invalid") {
			break
		}
		if _, isData := decode.ChunkData(chunk); isData {
			dataChunks++
		}
		initiates = initiates || chunk[0] == initiation || chunk[0] == initiationAck
		x.raiseIf(chunk[0] == initiation && tag != 0, "decoder.sctp.init_with_non_zero_vtag")
		x.raiseIf(chunk[0] == data && tag == 0, "decoder.sctp.data_with_zero_vtag")
	}
	x.raiseIf(chunks > mostChunks, "decoder.sctp.too_many_chunks")
	x.raiseIf(dataChunks > mostChunks, "decoder.sctp.too_many_data_chunks")
	x.raiseIf(initiates && chunks > 1, "decoder.sctp.init_chunk_bundled")
}

// The bits of GRE's first two bytes.
const (
	greChecksum    = 0x8000
	greRouting     = 0x4000
	greKey         = 0x2000
	greSequence    = 0x1000
	greStrictRoute = 0x0800
	greRecursion   = 0x0700
	greAck         = 0x0080
	greReserved    = 0x0078
	greVersion     = 0x0007
)

// greSize returns the size of a header in which each of the fields takes four bytes if it is flagged.
func greSize(flags uint16, fields ...uint16) int {
	size := 4
	for _, field := range fields {
		if flags&field != 0 {
			size += 4
		}
	}
	return size
}

func (x *examiner) gre(b []byte) {
	switch {
	case x.raiseIf(len(b) < 4, "decoder.gre.pkt_too_small"):
	case x.raiseIf(b[1]&greVersion > 1, "decoder.gre.wrong_version"):
	case b[1]&greVersion == 0:
		x.plainGRE(be16(b), b)
	default:
		x.pptpGRE(be16(b), b)
	}
}

func (x *examiner) plainGRE(flags uint16, b []byte) {
	switch size := greSize(flags, greChecksum|greRouting, greKey, greSequence); {
	case x.raiseIf(flags&greRecursion != 0, "decoder.gre.version0_recur"):
	case x.raiseIf(flags&greReserved != 0, "decoder.gre.version0_flags"):
	case x.raiseIf(size > len(b), "decoder.gre.version0_hdr_too_big"):
	case flags&greRouting != 0:
		for size+4 <= len(b) && (be16(b[size:]) != 0 || b[size+3] != 0) { // an empty entry ends the route
			size += 4 + int(b[size+3])
		}
		x.raiseIf(size+4 > len(b), "decoder.gre.version0_malformed_sre_hdr")
	}
}

func (x *examiner) pptpGRE(flags uint16, b []byte) {
	switch {
	case x.raiseIf(flags&greChecksum != 0, "decoder.gre.version1_chksum"):
	case x.raiseIf(flags&greRouting != 0, "decoder.gre.version1_route"):
	case x.raiseIf(flags&greStrictRoute != 0, "decoder.gre.version1_ssr"):
	case x.raiseIf(flags&greRecursion != 0, "decoder.gre.version1_recur"):
	case x.raiseIf(flags&greReserved != 0, "decoder.gre.version1_flags"):
	case x.raiseIf(be16(b[2:]) != typePPP, "decoder.gre.version1_wrong_protocol"):
	case x.raiseIf(flags&greKey == 0, "decoder.gre.version1_no_key"):
	case x.raiseIf(greSize(flags, greKey, greSequence, greAck) > len(b), "decoder.gre.version1_hdr_too_big"):
	}
}
