// Package anomaly finds the irregularities that Suricata's rules can ask about: the events of
// decode-event in a frame's headers, and those of stream-event in a TCP connection.
//
// Package decode is lenient, so that a broken header hides nothing from the rules. This one reads
// the same bytes again as strictly as Suricata, and like it stops at a header that makes no sense.
// It runs only for rulesets that ask, and allocates only for a packet that has events.
package anomaly

import (
	"encoding/binary"
	"slices"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// An examiner goes through the headers of one level of a frame. What a tunnel carries is another level.
type examiner struct {
	raiser
	vlans, layers int
}

// Frame examines a frame, up to the payload of its outermost packet.
func Frame(link traffic.LinkType, data []byte) traffic.Findings {
	var x examiner
	x.link(link, data)
	return x.Findings
}

// Datagram examines an IP packet that was joined from fragments.
func Datagram(data []byte) traffic.Findings {
	var x examiner
	x.rawIP(data)
	return x.Findings
}

// Carried examines what p carries, and reports false if it is no tunnel's packet.
func Carried(p *traffic.Packet) (traffic.Findings, bool) {
	etherType, data, ok := decode.Tunnelled(p)
	var x examiner
	switch {
	case !ok:
	case etherType == typeBridged:
		x.ethernet(data)
	case etherType == typePPP:
		x.ppp(data)
	default:
		x.network(etherType, data)
	}
	return x.Findings, ok
}

// A raiser gathers the findings of one packet.
type raiser struct{ traffic.Findings }

// raiseIf raises an event if a condition holds, and returns the condition.
func (r *raiser) raiseIf(holds bool, event string) bool {
	if holds && !slices.Contains(r.Events, event) {
		r.Events = append(r.Events, event)
	}
	return holds
}

func (r *raiser) raise(event string) { r.raiseIf(true, event) }

// tooDeep counts a header, and reports whether Suricata would have given up by now.
func (x *examiner) tooDeep() bool {
	const maxLayers = 16
	x.layers++
	return x.raiseIf(x.layers >= maxLayers, "decoder.too_many_layers")
}

func be16(b []byte) uint16 { return binary.BigEndian.Uint16(b) }
func be32(b []byte) uint32 { return binary.BigEndian.Uint32(b) }
