package detect

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxTurnViews is more than the messages of a handshake. It keeps a turn of many
// tiny records from being searched once for each.
const maxTurnViews = 8

// Message inspects an application message.
func (d *Detector) Message(c *Conversation, m *traffic.Message) []Hit {
	if !d.beginFlow(c) {
		return nil
	}
	d.eval.Message = m
	ph := headPhase + phase(m.Section)
	reported := &d.state.reported[c.Direction]
	if m.Section == traffic.Head {
		reported.clear()
	}
	// Rules on a TLS handshake look for plain contents across its records.
	onTurn := m.App == ssl.App && len(c.Turn) > 0 && d.turnViews < maxTurnViews
	if onTurn {
		d.turnViews++
		d.eval.Payload = c.Turn
	}
	if d.explanation != nil {
		d.explain(func(r *Rule) bool { return r.runsAt(ph) && d.concerns(r, m) })
	}
	d.wake(ph)
	for _, i := range d.wokenInOrder() {
		r := d.rules[i]
		if d.concerns(r, m) && d.admits(r) && !reported.has(r) && d.eval.Match(r.program) {
			d.matched(r)
			d.muteInTurn(r)
			if m.Section == traffic.Head && r.program.Sections[traffic.Body] || m.Section == traffic.Body && !m.Last {
				reported.add(r)
			} else if onTurn && r.program.NeedsPayload {
				d.state.streamed[c.Direction].add(r)
			}
		}
	}
	if m.Section == traffic.Body && m.Last {
		reported.clear()
	}
	return d.finish(true, false)
}

// concerns reports whether a message can bring a rule of its phase anything new.
func (d *Detector) concerns(r *Rule, m *traffic.Message) bool {
	if d.state.streamed[d.eval.Direction].has(r) {
		return false
	}
	return r.header.inBodies && webApps.Has(m.App) || r.program.Concerns(m)
}
