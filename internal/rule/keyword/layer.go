package keyword

import (
	"encoding/binary"
	"strings"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A packetPart appends the values that some part of a packet has: none if the packet lacks it.
type packetPart func(values [][]byte, p *traffic.Packet) [][]byte

// onePart makes a packetPart of a function that returns nil if the packet lacks the part.
func onePart(part func(*traffic.Packet) []byte) packetPart {
	return func(values [][]byte, p *traffic.Packet) [][]byte { return appendNonEmpty(values, part(p)) }
}

// ownPayloads are the protocols of a rule's header whose payload is not all that follows a fixed header.
var ownPayloads = map[string]packetPart{"igmp": onePart(igmpPayload), "sctp": sctpData}

func parseEthernetHeader(b *builder, value string) error {
	b.Scrutiny |= traffic.LinkLayer
	return packetHeader(ethernetHeader)(b, value)
}

func ethernetHeader(p *traffic.Packet) []byte {
	if p.Findings == nil || !p.Findings.HasEthernet {
		return nil
	}
	return p.Findings.Ethernet[:]
}

func isARP(p *traffic.Packet) bool { return p.Findings != nil && p.Findings.IsARP }

// vlans returns the tags of the packet, or else of the latest one that the sender has sent.
func (in *Input) vlans() traffic.VLANs {
	if in.Packet != nil {
		return in.Packet.VLANs
	}
	return in.Flow.Encapsulations[in.Direction].VLANs
}

func parseVLANID(b *builder, value string) error {
	holds, err := b.listCondition(&traffic.NumberInfo{Many: true}, value)
	b.guard(func(in *Input) bool {
		ids := make([]int64, 0, 5)
		for _, id := range in.vlans().IDs() {
			ids = append(ids, int64(id))
		}
		return holds(ids)
	})
	return err
}

func parseVLANLayers(b *builder, value string) error {
	c, err := b.comparison(value)
	b.guard(func(in *Input) bool { return c.holds(int64(in.vlans().Count())) })
	return err
}

// icmpv4Header has the fields that some types add, such as the addresses that a router advertises.
func icmpv4Header(p *traffic.Packet) []byte {
	if p.Proto != traffic.ProtoICMP {
		return nil
	}
	if b := p.Transport; p.HasTransport && len(p.Payload) > 0 && decode.ICMPv4HeaderSize(b) <= len(b) {
		return b[:decode.ICMPv4HeaderSize(b)]
	}
	return p.TransportHeader()
}

func igmpHeader(p *traffic.Packet) []byte {
	if p.Proto != traffic.ProtoIGMP || p.IP.IsFragment() {
		return nil
	}
	size, _ := decode.IGMPHeaderSize(p.Transport)
	return p.Transport[:size]
}

func igmpPayload(p *traffic.Packet) []byte { return p.Transport[len(igmpHeader(p)):] }

func igmpType(p *traffic.Packet) (int64, bool) {
	if header := igmpHeader(p); len(header) > 0 {
		return int64(header[0]), true
	}
	return 0, false
}

func isSCTP(p *traffic.Packet) bool { return p.HasTransport && p.Proto == traffic.ProtoSCTP }

// sctpHeader has all the chunks too, as in Suricata.
func sctpHeader(p *traffic.Packet) []byte {
	if !isSCTP(p) {
		return nil
	}
	return p.Transport
}

// sctpChunks returns the bytes that hold the chunks, if there are any.
func sctpChunks(p *traffic.Packet) []byte {
	if !isSCTP(p) {
		return nil
	}
	return p.Payload
}

func sctpData(values [][]byte, p *traffic.Packet) [][]byte {
	for chunk := range decode.Chunks(sctpChunks(p)) {
		data, _ := decode.ChunkData(chunk)
		values = appendNonEmpty(values, data)
	}
	return values
}

func sctpTag(p *traffic.Packet) (int64, bool) {
	if !isSCTP(p) {
		return 0, false
	}
	return int64(binary.BigEndian.Uint32(p.Transport[4:])), true
}

func sctpChunkCount(p *traffic.Packet) (count int64, present bool) {
	for range decode.Chunks(sctpChunks(p)) {
		count++
	}
	return count, isSCTP(p)
}

var chunkTypes = map[string]int64{
	"data": 0, "init": 1, "init_ack": 2, "sack": 3, "heartbeat": 4, "hb_ack": 5, "abort": 6, "shutdown": 7, "shutdown_ack": 8,
	"error": 9, "cookie_echo": 10, "cookie_ack": 11, "ecne": 12, "cwr": 13, "shutdown_complete": 14, "forward_tsn": 192,
}

func parseChunkType(b *builder, value string) error {
	c, err := b.namedComparison(value, chunkTypes)
	b.packetGuard(func(p *traffic.Packet) bool {
		for chunk := range decode.Chunks(sctpChunks(p)) {
			if c.holds(int64(chunk[0])) {
				return true
			}
		}
		return false
	})
	return err
}

// checksum returns the parser of a keyword that tests the checksum of a protocol over one version of IP.
func checksum(version uint8, proto traffic.IPProto) parser {
	return checksumTest(decode.ValidTransportChecksum, func(p *traffic.Packet) bool {
		return p.IP.Version == version && p.Proto == proto && p.HasTransport && decode.IsWhole(p)
	})
}

var (
	parseIPv4Checksum = checksumTest(decode.ValidIPChecksum, func(p *traffic.Packet) bool {
		return isIPv4(p) && !p.Defragmented // a joined datagram has no checksum of its own
	})
	parseIGMPChecksum = checksumTest(decode.ValidIGMPChecksum, func(p *traffic.Packet) bool {
		return len(igmpHeader(p)) > 0 && decode.IsWhole(p)
	})
)

func checksumTest(isValid, applies func(*traffic.Packet) bool) parser {
	return func(b *builder, value string) error {
		wanted, known := map[string]bool{"valid": true, "invalid": false}[strings.ToLower(unquote(value))]
		if !known {
			return unknownArgument(value, "valid", "invalid")
		}
		b.packetGuard(func(p *traffic.Packet) bool { return applies(p) && isValid(p) == wanted })
		return nil
	}
}
