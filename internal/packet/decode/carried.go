package decode

import (
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// findCarried looks for an IP packet in p, whose own status is given, and sets p.Carried if there is one.
func (d *Decoder) findCarried(p *traffic.Packet, status Status) Status {
	next, b, bySourcePort := tunnel(p)
	if next == notIP {
		return status
	}
	d.vlans = 0
	b, linkStatus := d.findIP(next, b)
	if linkStatus != OK {
		return status
	}
	var inner traffic.Packet
	switch innerStatus := d.onePacket(b, &inner); {
	case !innerStatus.HasPacket():
	case innerStatus == Truncated && status == OK:
		// It claims more bytes than the intact tunnel holds, so it is other data on the tunnel's port.
	case p.Tunnel != nil && p.Tunnel.Depth == MaxTunnels:
		return TooDeep
	default:
		start := cap(p.Payload) - cap(b)
		p.Carried = traffic.Carried{
			Start: uint32(start), End: uint32(start + len(inner.Network)),
			SrcPort: inner.SrcPort, DstPort: inner.DstPort, BySourcePort: bySourcePort,
		}
	}
	return status
}

// Inner returns the arguments with which [Decoder.IP] decodes the packet inside outer.
// That must be the last that was decoded, and a tunnel's packet.
func (d *Decoder) Inner(outer *traffic.Packet) ([]byte, traffic.Encapsulation) {
	t := traffic.Tunnel{Src: netip.AddrPortFrom(outer.Src, outer.SrcPort), Dst: netip.AddrPortFrom(outer.Dst, outer.DstPort), Proto: outer.Proto}
	if outer.Tunnel != nil {
		t = *outer.Tunnel
	}
	t.Depth++
	return outer.Payload[outer.Carried.Start:outer.Carried.End], traffic.Encapsulation{VLANs: d.vlans, Tunnel: d.tunnels.share(t)}
}

// recentTunnels lets the packets of a tunnel share one description, so that only the first allocates.
type recentTunnels [1024]*traffic.Tunnel

func (r *recentTunnels) share(t traffic.Tunnel) *traffic.Tunnel {
	src, dst := t.Src.Addr().As16(), t.Dst.Addr().As16()
	hash := uint(t.Src.Port()) + 3*uint(t.Dst.Port()) + 31*uint(be16(src[14:])) + 127*uint(be16(dst[14:])) + uint(t.Depth)
	slot := &r[hash%uint(len(r))]
	if *slot == nil || **slot != t {
		*slot = new(traffic.Tunnel)
		**slot = t
	}
	return *slot
}

// Tunnelled returns what follows the header of p's tunnel, whether or not it holds a valid IP packet.
// An Ethernet frame has the type 0x6558.
func Tunnelled(p *traffic.Packet) (etherType uint16, carried []byte, ok bool) {
	if p.IP.IsFragment() || p.Proto == traffic.ProtoUDP && !p.HasTransport {
		return 0, nil, false
	}
	next, b, _ := tunnel(p)
	if next == erspan || next == erspan3 {
		next, b = unwrapERSPAN(b)
	}
	if next == anyIP && startsIP(b) {
		next = ipVersion(b)
	}
	return uint16(next), b, next < anyIP
}
