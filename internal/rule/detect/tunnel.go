package detect

import (
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// AimsAtTunnel reports whether the rule's match on a tunnel's packet counts even if it lies within
// the carried packet, which is inspected by itself.
//
// Snort searches the whole payload of a UDP tunnel. Suricata does so only where it sees no tunnel,
// as in VXLAN that has its port as the source alone. A rule whose ports fit the carried packet too
// is left to that one, so that a match alerts once.
func (r *Rule) AimsAtTunnel(p *traffic.Packet) bool {
	inner, h := &p.Carried, &r.header
	if p.Proto != traffic.ProtoUDP || r.Dialect == rulesets.Suricata && !inner.BySourcePort {
		return false
	}
	fits := func(src, dst uint16) bool { return h.fitPorts(route{src: src, dst: dst, transport: overUDP}) != 0 }
	return fits(p.SrcPort, p.DstPort) && !fits(inner.SrcPort, inner.DstPort)
}
