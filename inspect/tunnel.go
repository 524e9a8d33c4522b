package inspect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/internal/worker"
	"github.com/dpimatch/dpimatch/rulesets"
)

// levels is what the engine keeps while it goes through the levels of a tunnel, the innermost first.
type levels struct {
	waiting []byte         // a stack of the outer packets
	number  uint64         // the packet of the latest hit
	rules   []*detect.Rule // Snort's rules that have hit on it
}

// routeTunnel passes on the packet inside p, and then p. That is decoded again from a copy, because
// its event has meanwhile gone to the inner packet, and its batch perhaps to the workers.
func (e *Engine) routeTunnel(p *traffic.Packet, frames *traffic.KeptFrame, depth int) {
	number, at, around := p.Number, p.Time, p.Encapsulation
	var own, carried *traffic.Findings
	if e.examines() {
		own, carried = p.Findings, e.examineCarried(p)
	}
	top := len(e.levels.waiting)
	e.levels.waiting = append(e.levels.waiting, p.Network...)

	inner, innerAround := e.decoder.Inner(p)
	event, status := e.prepareIP(inner, innerAround, number, at)
	event.Packet.Findings = carried
	e.route(event, status, frames, depth)

	event, status = e.prepareIP(e.levels.waiting[top:], around, number, at)
	event.Packet.Findings = own
	e.dispatch(event, status, frames, depth)
	e.levels.waiting = e.levels.waiting[:top]
}

// repeats reports whether a rule of Snort's has hit a tunnel's packet after one inside it.
// Snort alerts once for a frame, and Suricata once for each level.
func (l *levels) repeats(hit *worker.Hit) bool {
	if hit.Rule.Dialect == rulesets.Suricata {
		return false
	}
	if hit.Number != l.number {
		l.number, l.rules = hit.Number, l.rules[:0]
	}
	if hit.OnTunnel && slices.Contains(l.rules, hit.Rule) {
		return true
	}
	l.rules = append(l.rules, hit.Rule)
	return false
}
