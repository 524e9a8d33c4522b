package detect

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A silence counts the times that one cause kept a rule from alerting.
type silence struct {
	cause string
	unit  string // what is counted
	count uint64
	first sighting
}

// A sighting says when and where something happened.
type sighting struct {
	time     traffic.Time
	src, dst netip.AddrPort
}

func (d *Detector) sighting() sighting {
	return sighting{d.eval.Time, netip.AddrPortFrom(d.src, d.route.src), netip.AddrPortFrom(d.dst, d.route.dst)}
}

func (x *Explanation) noteSilence(cause, unit string, at sighting) {
	x.mu.Lock()
	defer x.mu.Unlock()
	i := slices.IndexFunc(x.silences, func(s silence) bool { return s.cause == cause })
	if i < 0 {
		i, x.silences = len(x.silences), append(x.silences, silence{cause: cause, unit: unit, first: at})
	}
	s := &x.silences[i]
	if s.count++; at.time < s.first.time {
		s.first = at
	}
}

func (r *Rule) cite() string {
	if r.Message == "" {
		return fmt.Sprintf("sid %d (%s:%d)", r.SID, r.File, r.Line)
	}
	return fmt.Sprintf(`sid %d, "%s" (%s:%d)`, r.SID, r.Message, r.File, r.Line)
}

// A flowSide names the sender of a turn.
type flowSide struct {
	flow flowID
	way  traffic.Direction
}

// maxPassers bounds Detector.passers. Only turns that are still open need their entry.
const maxPassers = 1 << 16

func (d *Detector) flowSide() flowSide {
	f := d.eval.Flow
	return flowSide{flowID{f.Client, f.Server, f.Start}, d.eval.Direction}
}

// explainEffects notes what a rule's match does to the other rules.
func (d *Detector) explainEffects(r *Rule) {
	if d.state == nil {
		return
	}
	if r.Action == rulesets.Pass {
		if d.passers == nil || len(d.passers) == maxPassers {
			d.passers = map[flowSide]*Rule{}
		}
		d.passers[d.flowSide()] = r
	}
	if slices.ContainsFunc(r.Options, func(o rulesets.Option) bool { return o.Name == "bypass" }) {
		d.explainBypass("the bypass option of ", r)
	}
}

// explainBypass notes that no rule will be tried on the rest of the flow.
func (d *Detector) explainBypass(how string, by *Rule) {
	for _, x := range d.explanations {
		if x.rule != by.Rule && !x.stopped.Load() && x.rules[0].header.transports.has(d.route.transport) {
			x.noteSilence("Not tried on the rest of a flow after "+how+by.cite(), "flows", d.sighting())
		}
	}
}

// explainPass notes that a pass rule has silenced a hit. Without one, it is the rule that
// matched earlier in the turn.
func (d *Detector) explainPass(h Hit, by *Rule) {
	for _, x := range d.explanations {
		if x.rule != h.Rule.Rule {
			continue
		}
		if by == nil {
			by = d.passers[d.flowSide()]
		}
		cause := "Silenced by a pass rule"
		if by != nil {
			cause = "Silenced by the pass rule " + by.cite()
		}
		x.noteSilence(cause, "matches", d.sighting())
	}
}

// ExplainRefusal notes that one of a rule's filters has kept a hit from being an alert.
func (rs *Ruleset) ExplainRefusal(r *Rule, refusal threshold.Refusal, o threshold.Occasion) {
	for _, x := range rs.explanations {
		if x.rule == r.Rule && !x.stopped.Load() && refusal != (threshold.Refusal{}) {
			x.noteSilence("Silenced by "+r.refusingOption(refusal), "matches", sighting{o.Time, o.Src, o.Dst})
		}
	}
}

// refusingOption returns, as written, the option or the configuration's line behind a refusal.
func (r *Rule) refusingOption(refusal threshold.Refusal) string {
	name, words := "threshold", []string(nil)
	switch bit := refusal.Bit; {
	case refusal.Origin != "":
		return refusal.Origin
	case bit != nil && bit.Command == threshold.IsSet:
		name, words = "bits", []string{"isset", bit.Name}
	case bit != nil:
		name, words = "bits", []string{"isnotset", bit.Name}
	case refusal.Rate.Kind == threshold.AfterCount:
		name = "detection_filter"
	}
	for _, option := range r.Options {
		has := strings.FieldsFunc(option.Value, func(c rune) bool { return strings.ContainsRune(` ,|&"`, c) })
		if strings.HasSuffix(option.Name, name) && !slices.ContainsFunc(words, func(w string) bool { return !slices.Contains(has, w) }) {
			return option.Name + ":" + option.Value + ";"
		}
	}
	return strings.Join(append([]string{name}, words...), " ")
}
