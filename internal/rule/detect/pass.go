package detect

import (
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/internal/traffic"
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
			d.passFlow()
		}
		if m := d.eval.Message; m != nil && m.Section == traffic.Head {
			*turn = false // the message before it was passed, not this one
		}
		passing = passing || hasBytes && *turn
		if hasBytes {
			*turn = passing && !endsTurn
		}
	}
	if len(d.hits) == 0 {
		return d.hits
	}
	by := d.passed
	if !passing {
		i := slices.IndexFunc(d.ruleGroup.passes, d.passesInput)
		if i < 0 {
			return d.hits
		}
		by = d.ruleGroup.passes[i]
	}
	d.hits = slices.DeleteFunc(d.hits, func(h Hit) bool {
		isSilenced := h.Rule.Action != rulesets.Pass && !h.Rule.PrecedesPass()
		if isSilenced {
			d.explainPass(h, by)
		}
		return isSilenced
	})
	return d.hits
}

// passFlow ends the inspection of the flow, for the pass rule that has matched.
func (d *Detector) passFlow() {
	d.state.Bypassed = true
	if d.explanations != nil {
		d.explainBypass("the pass rule ", d.passed)
	}
}

func (d *Detector) passesInput(r *Rule) bool { return d.admits(r) && d.eval.Match(r.program) }

// A passVerdict says which pass rule, if any, matches some records of the chunk in hand.
type passVerdict struct {
	records stretch
	by      *Rule
}

const notSearched = -1

// isPassed reports whether a pass rule silences a hit on a chunk, and if so up to which offset. It does
// if it matches the records that hold the hit or, if it passes the whole flow, an earlier record.
func (d *Detector) isPassed(h *Hit) (upTo int, isPassed bool) {
	if h.Rule.PrecedesPass() {
		return 0, false
	}
	s := &d.stream
	if s.passed {
		d.explainPass(*h, nil)
		return len(s.Data), true
	} else if len(s.group.passes) == 0 {
		return 0, false
	}
	defer func(left int64) { d.workLimit = d.eval.Work() + left }(d.workLimit - d.eval.Work())
	from, to := s.Start, len(s.Data)
	if at, ok := traffic.OffsetIn(s.Data, h.Data); ok {
		from, to = at+h.Start, at+h.End
	}
	if v := &s.passVerdict; from < v.records.from || to > v.records.to || v.records.to == 0 {
		v.records = d.recordsAround(from, to)
		v.by = d.passerOf(v.records)
	}
	if s.passVerdict.by == nil {
		return 0, false
	}
	d.explainPass(*h, s.passVerdict.by)
	return s.passVerdict.records.to, true
}

func (d *Detector) passerOf(records stretch) *Rule {
	if d.flowPassedAt() <= records.to {
		return d.stream.flowPasser
	}
	for _, r := range d.stream.group.passes {
		if _, ok := d.searchForPass(r, records); ok {
			return r
		}
	}
	return nil
}

// flowPassedAt returns where the turn's first match of a rule that passes the whole flow ends.
func (d *Detector) flowPassedAt() int {
	s := &d.stream
	if s.flowPassedAt != notSearched {
		return s.flowPassedAt
	}
	s.flowPassedAt = math.MaxInt
	for _, r := range s.group.passes {
		if !r.program.PassesFlow {
			continue
		}
		if where, ok := d.searchForPass(r, s.whole()); ok {
			if end := d.endOfMatch(r, where); end < s.flowPassedAt {
				s.flowPassedAt, s.flowPasser = end, r
			}
		}
	}
	return s.flowPassedAt
}

func (d *Detector) searchForPass(r *Rule, within stretch) (where stretch, ok bool) {
	d.show(within)
	d.workLimit = d.eval.Work() + maxChunkWork
	if !d.admits(r) || !d.eval.Permits(r.program) {
		return where, false
	}
	return d.searchParts(r, within, 0)
}
