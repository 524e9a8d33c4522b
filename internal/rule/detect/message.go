package detect

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// maxTurnViews is more than the messages of a handshake. It keeps a turn of many
// tiny records from being searched once for each.
const maxTurnViews = 8

var dnsApps = appsNamed("dns")

// Message inspects an application message.
func (d *Detector) Message(c *Conversation, m *traffic.Message) []Hit {
	if !d.beginFlow(c) {
		return nil
	}
	d.eval.Message, d.eval.Carrier = m, c.Carrier
	if m.IsPartial() {
		d.followFile(m)
	}
	ph := headPhase + phase(m.Section)
	if dnsApps.Has(m.App) && m.Direction == traffic.ToServer && !m.IsFrame { // only DNS uses a transaction's number again
		d.state.ForgetRequests(m.Transaction)
	}
	// Rules on a TLS handshake look for plain contents across its records.
	onTurn := m.App == ssl.App && !m.IsFrame && len(c.Turn) > 0 && d.turnViews < maxTurnViews
	if onTurn {
		d.turnViews++
		d.eval.Payload = c.Turn
	}
	if d.explanations != nil {
		d.explain(func(r *Rule) bool { return r.runsAt(ph) && d.concerns(r, m) })
	}
	d.wake(ph)
	if m.IsPartial() {
		d.wakeAcrossPieces(m)
	}
	for _, i := range d.wokenInOrder() {
		r := d.rules[i]
		if !d.concerns(r, m) || !d.admits(r) || isReported(r, m) || !d.matchesMessage(r, m) {
			continue
		}
		d.matched(r)
		d.muteInTurn(r)
		if noteReported(r, m); onTurn && r.program.NeedsPayload {
			d.state.streamed[c.Direction].add(r)
		}
	}
	d.messageCounts.ForgottenRequests += d.state.TakeForgotten()
	return d.finish(true, false)
}

// concerns reports whether a message can bring a rule of its phase anything new.
func (d *Detector) concerns(r *Rule, m *traffic.Message) bool {
	if d.state.streamed[d.eval.Direction].has(r) {
		return false
	}
	return r.header.inBodies && webApps.Has(m.App) || r.program.Concerns(m)
}
