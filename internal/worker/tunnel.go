package worker

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// inspectTunnel runs the rules on a tunnel's own packet. What they find within the packet that it
// carries is not reported, because that one has an event of its own.
func (w *worker) inspectTunnel(where *detect.Conversation, p *traffic.Packet) {
	where.SkipPlaces = false
	withheld := make([]*detect.Rule, 0, 8)
	w.reportPacket(slices.DeleteFunc(w.detector.Packet(where, p, false), func(hit detect.Hit) bool {
		at, inPayload := traffic.OffsetIn(p.Payload, hit.Data)
		if !inPayload || !p.Carried.Holds(at+hit.Start, at+hit.End) || hit.Rule.AimsAtTunnel(p) {
			return false
		}
		withheld = append(withheld, hit.Rule)
		return true
	}))
	if len(withheld) == 0 || int(p.Carried.End) == len(p.Payload) {
		return
	}
	// A hit names only the first match, which must not hide one in the bytes after the carried packet.
	trailer := *p
	trailer.Payload = p.Payload[p.Carried.End:]
	w.reportPacket(slices.DeleteFunc(w.detector.Packet(where, &trailer, false), func(hit detect.Hit) bool {
		return !slices.Contains(withheld, hit.Rule)
	}))
}
