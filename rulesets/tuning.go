package rulesets

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
)

// A ruleID names a rule, or in a filter perhaps many.
type ruleID struct{ gid, sid uint32 }

func (r *Rule) id() ruleID { return ruleID{r.GID, r.SID} }

// A tuning is what the configuration says of one rule.
type tuning struct {
	suppressions [][]*filter // lists that many rules can share
	threshold    *Threshold
	beforePass   bool
	references   map[string]string
}

// Threshold returns the threshold that the configuration gives the rule, or nil.
func (r *Rule) Threshold() *Threshold { return r.tuning.threshold }

// Suppression returns the suppress line, with its place, that silences the rule between
// two hosts, or "" if none does.
func (r *Rule) Suppression(src, dst netip.Addr) string {
	for _, list := range r.tuning.suppressions {
		for _, f := range list {
			if f.covers(src, dst) {
				return f.Origin
			}
		}
	}
	return ""
}

// PrecedesPass reports whether the configuration orders the rule's action before pass,
// so that it alerts on what a pass rule matches too.
func (r *Rule) PrecedesPass() bool { return r.tuning.beforePass }

// A scope holds the filters with one gid and sid, in the order written.
type scope struct{ suppressions, thresholds []*filter }

// tune gives each rule what the configuration says of it.
func (r *resolver) tune(c *configuration) {
	r.set.Warnings = append(r.set.Warnings, c.unreadThresholds()...)
	if len(c.filters)+len(c.order)+len(c.references) == 0 {
		return
	}
	scopes := r.scopesOf(c)
	for _, rule := range r.set.Rules {
		position := slices.Index(c.order, rule.Action)
		rule.tuning = tuning{references: c.references, beforePass: position >= 0 && position < slices.Index(c.order, Pass)}
		engine := cmp.Or(c.engine, rule.Dialect)
		if c.engine == Auto && rule.MayBe(Suricata) { // in doubt, take the meaning that holds no surprise
			engine = Suricata
		}
		own, ofGID, ofAll := scopes[rule.id()], scopes[ruleID{gid: rule.GID}], scopes[ruleID{}]
		var chosen *filter
		if engine == Suricata {
			chosen = rule.filterAsSuricata(own, ofGID, ofAll)
		} else {
			chosen = rule.filterAsSnort(own, ofGID, ofAll)
		}
		rule.tuning.suppressions = slices.DeleteFunc(rule.tuning.suppressions, func(list []*filter) bool { return list == nil })
		if chosen != nil {
			threshold := chosen.Threshold
			threshold.Dialect, rule.tuning.threshold = engine, &threshold
		}
	}
}

func (r *resolver) scopesOf(c *configuration) map[ruleID]scope {
	scopes, seen := map[ruleID]scope{}, map[string]bool{}
	for _, f := range c.filters {
		if seen[f.Origin] { // a file that was reached in two ways
			continue
		}
		seen[f.Origin] = true
		if err := f.resolveHosts(r.addresses); err != nil {
			r.set.Warnings = append(r.set.Warnings, f.problem("suppress is not applied: "+err.Error()))
			continue
		}
		s := scopes[f.ruleID]
		list := &s.thresholds
		if f.isSuppression() {
			list = &s.suppressions
		}
		if c.engine == Snort3 && f.ruleID == (ruleID{}) && *list != nil {
			cause := fmt.Sprintf("as in Snort 3, this replaces the entry for all rules at %s:%d", (*list)[0].file, (*list)[0].line)
			r.set.Warnings, *list = append(r.set.Warnings, f.problem(cause)), nil
		}
		*list = append(*list, f)
		scopes[f.ruleID] = s
	}
	return scopes
}

// filterAsSuricata applies every suppression. The last threshold for the rule's sid holds;
// or else, unless the rule limits itself, the first for many rules.
func (r *Rule) filterAsSuricata(own, ofGID, ofAll scope) *filter {
	r.tuning.suppressions = [][]*filter{own.suppressions, ofGID.suppressions, ofAll.suppressions}
	switch {
	case own.thresholds != nil:
		return own.thresholds[len(own.thresholds)-1]
	case r.hasOption("threshold") || r.hasOption("detection_filter"):
		return nil
	case ofGID.thresholds != nil && (ofAll.thresholds == nil || ofGID.thresholds[0].line < ofAll.thresholds[0].line):
		return ofGID.thresholds[0]
	}
	return last(ofAll.thresholds[:min(len(ofAll.thresholds), 1)])
}

// filterAsSnort looks no further than a threshold for the rule itself, not even for suppressions.
// Without one, it takes the filters for the rule's gid or, if there are none, those for all rules.
func (r *Rule) filterAsSnort(own, ofGID, ofAll scope) *filter {
	r.tuning.suppressions = [][]*filter{own.suppressions}
	if own.thresholds != nil || r.hasOption("threshold") {
		return last(own.thresholds)
	}
	if ofGID.suppressions == nil && ofGID.thresholds == nil {
		ofGID = ofAll
	}
	r.tuning.suppressions = append(r.tuning.suppressions, ofGID.suppressions)
	return last(ofGID.thresholds)
}

func last(filters []*filter) *filter {
	if len(filters) == 0 {
		return nil
	}
	return filters[len(filters)-1]
}

func (r *Rule) hasOption(name string) bool {
	return slices.ContainsFunc(r.Options, func(o Option) bool { return o.Name == name })
}
