package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/rulesets"
)

// finish applies pass rules to the input's hits, and returns the hits that remain.
//
// The same bytes can be inspected three times: as a message, a packet and a chunk, in that
// order. A pass rule must silence all three, whichever it is written for. So its match is
// remembered until the turn ends, and before anything alerts, the pass rules for packets
// and chunks are tried on this input too.
func (d *Detector) finish(hasBytes, endsTurn bool) []Hit {
	if len(d.untraced) > 0 {
		d.traceUpTo(ruleIndex(len(d.rules)))
	}
	passing := d.passed != nil
	if s := d.state; s != nil {
		turn := &s.passedTurn[d.eval.Direction]
		if passing && d.passed.program.PassesFlow && (d.eval.Packet == nil || !d.passed.program.ReadsBytes()) {
			s.Bypassed = true
		}
		passing = passing || hasBytes && *turn
		if hasBytes {
			*turn = passing && !endsTurn
		}
	}
	if len(d.hits) > 0 && (passing || slices.ContainsFunc(d.ruleGroup.passes, d.passesInput)) {
		d.hits = slices.DeleteFunc(d.hits, func(h Hit) bool { return h.Rule.Action != rulesets.Pass })
	}
	return d.hits
}

func (d *Detector) passesInput(r *Rule) bool { return d.admits(r) && d.eval.Match(r.program) }
