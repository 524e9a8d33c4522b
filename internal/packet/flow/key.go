package flow

import (
	"encoding/binary"
	"hash/maphash"
	"net/netip"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Key names a flow, alike for both directions. Its ends are ordered by address, then by port.
//
// It is made and compared for every packet, so it is whole words: reading words from
// bytes that were just written in other sizes stalls the processor.
type Key struct {
	lower, higher address
	rest          uint64 // from the top: 16 spare bits, the lower end's port, the higher's, the protocol, the IP version
}

// An address is IPv6, or IPv4 mapped into it.
type address struct{ high, low uint64 }

func addressOf(addr netip.Addr) address {
	if addr.Is4() { // As16 goes through memory, where reading the result stalls
		b := addr.As4()
		return address{low: 0xffff<<32 | uint64(binary.BigEndian.Uint32(b[:]))}
	}
	b := addr.As16()
	return address{binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])}
}

// Set makes k the key of p's flow, and reports whether p comes from the higher end.
func (k *Key) Set(p *traffic.Packet) (fromHigher bool) {
	a, b, aPort, bPort := addressOf(p.Src), addressOf(p.Dst), p.SrcPort, p.DstPort
	fromHigher = a.high > b.high || a.high == b.high && (a.low > b.low || a.low == b.low && aPort > bPort)
	if fromHigher {
		a, b, aPort, bPort = b, a, bPort, aPort
	}
	k.lower, k.higher = a, b
	k.rest = uint64(aPort)<<32 | uint64(bPort)<<16 | uint64(p.Proto)<<8 | uint64(p.IP.Version)
	return fromHigher
}

func (k *Key) equals(other *Key) bool {
	return k.rest == other.rest && k.lower.low == other.lower.low && k.higher.low == other.higher.low &&
		k.lower.high == other.lower.high && k.higher.high == other.higher.high
}

// Hash returns a hash that differs from seed to seed.
func (k *Key) Hash(seed maphash.Seed) uint32 {
	var b [40]byte // maphash.Comparable would allocate under the tag purego
	for i, word := range [...]uint64{k.lower.high, k.lower.low, k.higher.high, k.higher.low, k.rest} {
		binary.LittleEndian.PutUint64(b[8*i:], word)
	}
	return uint32(maphash.Bytes(seed, b[:]))
}

// Shard returns which of n shards has the flow. It is the same on every machine and must stay so in every release.
func (k *Key) Shard(n int) int {
	appendEnd := func(b []byte, a address, port uint16) []byte {
		return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(b, a.high), a.low), port)
	}
	b := appendEnd(make([]byte, 0, 40), k.lower, uint16(k.rest>>32))
	b = appendEnd(b, k.higher, uint16(k.rest>>16))
	return int(xxh3.Hash(binary.BigEndian.AppendUint16(b, uint16(k.rest))) % uint64(n))
}
