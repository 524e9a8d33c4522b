package traffic

import (
	"math/bits"
	"net/netip"
)

// An Encapsulation says what a packet was wrapped in. The zero value stands for nothing.
type Encapsulation struct {
	VLANs  VLANs   // in a tunnel, those of the inner frame
	Tunnel *Tunnel // nil outside a tunnel
}

// A Tunnel describes the outermost packet around another. It is shared, and never changes.
type Tunnel struct {
	Src, Dst netip.AddrPort // the ports are 0 unless Proto is UDP
	Proto    IPProto
	Depth    uint8 // the number of packets around the inner one
}

// VLANs holds the ids of a frame's first five VLAN tags, in 12 bits each: 10 outside 20 is 0x00a014.
type VLANs uint64

const vlanBits, maxVLANs = 12, 5

// With returns v with one more id on the inside. An id of 0 is left out: its tag only gives a priority.
func (v VLANs) With(id uint16) VLANs {
	if id == 0 || v.Count() == maxVLANs {
		return v
	}
	return v<<vlanBits | VLANs(id)
}

// Count returns the number of ids.
func (v VLANs) Count() int { return (bits.Len64(uint64(v)) + vlanBits - 1) / vlanBits }

// IDs returns the ids, the outermost first, or nil if there is none.
func (v VLANs) IDs() (ids []uint16) {
	for i := v.Count() - 1; i >= 0; i-- {
		ids = append(ids, uint16(v>>(vlanBits*i))&(1<<vlanBits-1))
	}
	return ids
}

// Carried locates the IP packet in the payload of a tunnel's packet. The zero value stands for none.
type Carried struct {
	Start, End       uint32
	SrcPort, DstPort uint16 // its own
	BySourcePort     bool   // only the outer packet's source port is a tunnel's
}

// Holds reports whether the bytes of the payload from start to end all lie in the carried packet.
func (c *Carried) Holds(start, end int) bool { return start >= int(c.Start) && end <= int(c.End) }

// IsTunnel reports whether p carries another IP packet.
func (p *Packet) IsTunnel() bool { return p.Carried.End != 0 }
