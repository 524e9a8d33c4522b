package detect

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/internal/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// An Explanation gathers, for one rule, the flows that came closest to matching it.
type Explanation struct {
	Rule  *rulesets.Rule
	rules []*Rule // two halves for a "=>" rule
	keep  int

	mu       sync.Mutex
	attempts []Attempt // the closest first, one a flow
	inputs   uint64
}

// An Attempt is the rule tried on one input.
type Attempt struct {
	Time     traffic.Time
	Proto    traffic.IPProto
	Src, Dst netip.AddrPort
	App      traffic.App
	// Misfit says how the input differs from the rule's header; it is empty if that fits.
	Misfit   string
	Findings []keyword.Finding
	Matched  bool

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
	x := &Explanation{keep: keep}
	for _, r := range rs.rules {
		if r.SID == sid && (x.Rule == nil || x.Rule == r.Rule) {
			x.Rule, x.rules = r.Rule, append(x.rules, r)
		}
	}
	if x.Rule == nil {
		for _, problem := range rs.skipped {
			if problem.SID == sid {
				return nil, nil, fmt.Errorf("the rule was skipped: %w", problem)
			}
		}
		return nil, nil, fmt.Errorf("no enabled rule has the sid %d", sid)
	}
	traced := *rs
	traced.explanation = x
	return &traced, x, nil
}

// Closest returns the best attempt of each of the closest flows, and how many
// inputs of the rule's kind there were.
func (x *Explanation) Closest() (attempts []Attempt, inputs uint64) {
	x.mu.Lock()
	defer x.mu.Unlock()
	return slices.Clone(x.attempts), x.inputs
}

// IsSilent reports whether the rule's matches raise no alert.
func (x *Explanation) IsSilent() bool { return x.rules[len(x.rules)-1].program.Silent }

// observe traces the rule, where it is of the input's kind, on the state that the
// rules before it have left.
func (x *Explanation) observe(d *Detector, r *Rule) {
	in := &d.eval.Input
	a := Attempt{
		Time: in.Time, App: in.App, Misfit: d.misfit(r), Findings: d.trace(r),
		Src: netip.AddrPortFrom(d.src, d.route.src), Dst: netip.AddrPortFrom(d.dst, d.route.dst),
	}
	if a.flow = (flowID{a.Src, a.Dst, 0}); in.Flow != nil {
		a.flow, a.Proto = flowID{in.Flow.Client, in.Flow.Server, in.Flow.Start}, in.Flow.Proto
	} else {
		a.Proto = in.Packet.Proto
	}
	a.Matched, a.closeness = rate(a.Findings)
	if a.Misfit == "" {
		a.closeness += headerWeight
	}
	if a.Matched = a.Matched && a.Misfit == "" && r == x.rules[len(x.rules)-1]; a.Matched {
		a.closeness = 1 << 20
	}
	x.add(a)
}

// Bytes that match say more than a header that fits, and that more than a flag.
const (
	bytesWeight  = 8
	headerWeight = 4
	guardWeight  = 1
)

func rate(findings []keyword.Finding) (all bool, closeness int) {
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

// trace returns the findings on the input or, if it matches there, on one of its segments.
func (d *Detector) trace(r *Rule) []keyword.Finding {
	if len(d.chunk.Data) > 0 {
		defer d.showChunk()
		if !d.matchesChunk(r) {
			d.showChunk()
		}
	}
	return d.eval.Trace(r.program)
}

func (d *Detector) misfit(r *Rule) string {
	h, route := r.header, d.route
	h.ways = [2]bool{true, true} // the direction is shown as the flow option's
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

func (x *Explanation) add(a Attempt) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.inputs++
	if i := slices.IndexFunc(x.attempts, func(b Attempt) bool { return b.flow == a.flow }); i < 0 {
		x.attempts = append(x.attempts, a)
	} else if a.closeness > x.attempts[i].closeness {
		x.attempts[i] = a
	}
	slices.SortFunc(x.attempts, func(a, b Attempt) int {
		return cmp.Or(b.closeness-a.closeness, cmp.Compare(a.Time, b.Time), a.Src.Compare(b.Src), a.Dst.Compare(b.Dst))
	})
	x.attempts = x.attempts[:min(len(x.attempts), x.keep)]
}

// explain traces the rule that is being explained, if it runs on this kind of input.
// It is called before the input's rules run, since their effects would change the answer.
func (d *Detector) explain(runs func(*Rule) bool) {
	for _, r := range d.explanation.rules {
		if runs(r) {
			d.explanation.observe(d, r)
		}
	}
}
