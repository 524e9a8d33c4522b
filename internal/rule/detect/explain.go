package detect

import (
	"bytes"
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// An Explanation gathers, for one rule, the flows that came closest to matching it.
type Explanation struct {
	rule  *rulesets.Rule
	rules []*Rule // two halves for a "=>" rule
	keep  int

	mu       sync.Mutex
	attempts []attempt // the closest first, one a flow
	inputs   uint64
	silences []silence

	stopped atomic.Bool
}

// Stop ends the tracing, for a caller who no longer needs to know.
func (x *Explanation) Stop() { x.stopped.Store(true) }

// A tracedRule is one of an Explanation's rules.
type tracedRule struct {
	*Rule
	explanation *Explanation
}

// An attempt is the rule tried on one input.
type attempt struct {
	sighting
	proto traffic.IPProto
	app   traffic.App
	// misfit says how the input differs from the rule's header; it is empty if that fits.
	misfit   string
	findings []keyword.Finding
	matched  bool

	flow      flowID
	closeness int
}

type flowID struct {
	client, server netip.AddrPort
	start          traffic.Time
}

// Explain returns a copy of the ruleset whose detectors also trace the rule with
// a sid, and the Explanation in which they note the keep closest flows.
func (rs *Ruleset) Explain(sid uint32, keep int) (*Ruleset, *Explanation, error) {
	x := &Explanation{keep: max(keep, 1)}
	for _, r := range rs.rules {
		if r.SID == sid && (x.rule == nil || x.rule == r.Rule) {
			x.rule, x.rules = r.Rule, append(x.rules, r)
		}
	}
	if x.rule == nil {
		for _, problem := range rs.skipped {
			if problem.SID == sid {
				return nil, nil, fmt.Errorf("the rule was skipped: %w", problem)
			}
		}
		return nil, nil, fmt.Errorf("no enabled rule has the sid %d", sid)
	}
	traced := *rs
	traced.explanations = append(slices.Clip(rs.explanations), x)
	return &traced, x, nil
}

// observe traces the rule on the current input.
func (x *Explanation) observe(d *Detector, r *Rule) {
	in := &d.eval.Input
	a := attempt{sighting: d.sighting(), app: in.App, misfit: d.misfit(r), findings: d.eval.Trace(r.program)}
	a.flow = flowID{a.src, a.dst, 0}
	if in.Flow != nil {
		a.flow, a.proto = d.flowSide().flow, in.Flow.Proto
	} else {
		a.proto = in.Packet.Proto
	}
	a.matched, a.closeness = measureCloseness(a.findings)
	if a.misfit == "" {
		a.closeness += headerWeight
	}
	if a.matched = a.matched && a.misfit == "" && r == x.rules[len(x.rules)-1]; a.matched {
		a.closeness = 1 << 20
	}
	x.add(a)
}

// An attempt's closeness adds up what held: matching bytes count most, then the header, then guards.
const (
	bytesWeight  = 8
	headerWeight = 4
	guardWeight  = 1
)

func measureCloseness(findings []keyword.Finding) (all bool, closeness int) {
	all = true
	for _, f := range findings {
		switch {
		case f.Outcome != keyword.Held:
			all = false
		case f.Place.Buffer != "" && !f.Selects:
			closeness += bytesWeight
		default:
			closeness += guardWeight
		}
	}
	return all, closeness
}

// explainMatch traces a rule on the stretch of a chunk that it matches, before that has any effect.
func (d *Detector) explainMatch(r *Rule, where stretch) {
	for _, x := range d.explanations {
		if x.rule == r.Rule && !x.stopped.Load() {
			x.observe(d, r)
			d.matches(r, where)
		}
	}
}

// explainTurn traces the rule on a turn that has ended, unless it has matched there.
func (d *Detector) explainTurn() {
	for r := range d.traced {
		if r.runsAt(payloadPhase) && d.stream.watchOf(r.index).resume == 0 {
			d.show(d.stream.whole())
			r.explanation.observe(d, r.Rule)
		}
	}
}

// traced yields the rules that are being explained.
func (rs *Ruleset) traced(yield func(tracedRule) bool) {
	for _, x := range rs.explanations {
		for _, r := range x.rules {
			if !x.stopped.Load() && !yield(tracedRule{r, x}) {
				return
			}
		}
	}
}

func (d *Detector) misfit(r *Rule) string {
	h, route := r.header, d.route
	h.ways, h.excluded = [2]bool{true, true}, 0 // their options show these
	f := h.fit(route)
	switch {
	case !h.transports.has(route.transport) || h.notV4 && !route.isV6 || h.notV6 && route.isV6:
		return "the rule is for " + r.Protocol
	case h.refusesProtocol(route):
		return fmt.Sprintf("the flow's protocol is %s, which the rule is not for", route.app)
	case f == 0, f&fitsNoStream != 0 && d.eval.Message == nil:
		return "the ports are not the rule's"
	case !r.admitsHosts(d.src, d.dst, f):
		return "the addresses are not the rule's"
	case !r.header.ways[route.way]:
		return "the rule is for the other direction"
	}
	return ""
}

func (x *Explanation) add(a attempt) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.inputs++
	i := slices.IndexFunc(x.attempts, func(b attempt) bool { return b.flow == a.flow })
	if i >= 0 && a.closeness <= x.attempts[i].closeness ||
		i < 0 && len(x.attempts) == x.keep && a.closeness < x.attempts[x.keep-1].closeness {
		return
	}
	for k := range a.findings {
		a.findings[k].Place.Data = bytes.Clone(a.findings[k].Place.Data)
	}
	if i < 0 {
		x.attempts = append(x.attempts, a)
	} else {
		x.attempts[i] = a
	}
	slices.SortFunc(x.attempts, func(a, b attempt) int {
		return cmp.Or(b.closeness-a.closeness, cmp.Compare(a.time, b.time), a.src.Compare(b.src), a.dst.Compare(b.dst))
	})
	x.attempts = x.attempts[:min(len(x.attempts), x.keep)]
}

// explain arranges for the rules that are being explained to be traced, if they run on this kind of input.
func (d *Detector) explain(runs func(*Rule) bool) {
	for r := range d.traced {
		if runs(r.Rule) {
			d.untraced = append(d.untraced, r)
		}
	}
	slices.SortFunc(d.untraced, func(a, b tracedRule) int { return cmp.Compare(a.index, b.index) })
}

// traceUpTo traces the rule when its turn has come, whether or not it woke, so that
// it sees the flowbits that the rules before it have left.
func (d *Detector) traceUpTo(index ruleIndex) {
	for len(d.untraced) > 0 && d.untraced[0].index <= index {
		d.untraced[0].explanation.observe(d, d.untraced[0].Rule)
		d.untraced = d.untraced[1:]
	}
}
