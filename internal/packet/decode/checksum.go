package decode

import "github.com/dpimatch/dpimatch/internal/traffic"

// ValidIPChecksum reports whether the checksum of the IP header is right. IPv6 has none.
func ValidIPChecksum(p *traffic.Packet) bool {
	return p.IP.Version == 6 || sumsToZero(sum(p.Network[:ipv4HeaderSize+len(p.IP.Options)]))
}

// ValidTransportChecksum reports whether the TCP, UDP or ICMP checksum of a packet that is not truncated is right.
func ValidTransportChecksum(p *traffic.Packet) bool {
	switch {
	case !p.HasTransport, p.Proto == traffic.ProtoSCTP:
		return true
	case p.Proto == traffic.ProtoUDP && be16(p.Transport[6:]) == 0: // the sender computed none
		return true
	case p.Proto == traffic.ProtoICMP:
		return sumsToZero(sum(p.Transport))
	}
	return sumsToZero(sumAddresses(p) + uint64(p.Proto) + uint64(len(p.Transport)) + sum(p.Transport))
}

// ValidIGMPChecksum reports whether the checksum of an IGMP message is right.
func ValidIGMPChecksum(p *traffic.Packet) bool { return sumsToZero(sum(p.Transport)) }

// IsWhole reports whether the capture has all of a packet, so that its checksums can be told.
func IsWhole(p *traffic.Packet) bool {
	if p.IP.Version == 4 {
		return int(be16(p.Network[2:])) <= len(p.Network)
	}
	return ipv6HeaderSize+int(be16(p.Network[4:])) <= len(p.Network)
}

// sumAddresses adds the source and the final destination, which an IPv6 routing header overrides.
func sumAddresses(p *traffic.Packet) uint64 {
	const segmentRouting = 4
	b := p.IPHeader()
	if p.IP.Version == 4 {
		return sum(b[12:20])
	}
	src, dst := b[8:24], b[24:40]
	for next, rest := traffic.IPProto(b[6]), b[40:]; len(rest) >= 8; {
		size := min(8+8*int(rest[1]), len(rest))
		if segmentsLeft := rest[3]; next == traffic.ProtoRouting && segmentsLeft > 0 && size >= 24 {
			if dst = rest[size-16 : size]; rest[2] == segmentRouting { // which lists its segments last first
				dst = rest[8:24]
			}
			break
		}
		next, rest = traffic.IPProto(rest[0]), rest[size:]
	}
	return sum(src) + sum(dst)
}

// sum adds b as big-endian words, leaving the carries to be folded.
func sum(b []byte) (total uint64) {
	for ; len(b) >= 4; b = b[4:] {
		total += uint64(be32(b))
	}
	var last [4]byte
	copy(last[:], b)
	return total + uint64(be32(last[:]))
}

// sumsToZero folds the carries: ones' complement addition is addition modulo 0xffff.
func sumsToZero(total uint64) bool { return total%0xffff == 0 }
