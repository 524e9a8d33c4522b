package inspect

import (
	"time"

	"github.com/dpimatch/dpimatch/rulesets"
)

// A RuleProfile is what one rule has cost.
type RuleProfile struct {
	Rule *rulesets.Rule
	// Time was spent on the rule's options, by all workers. The scans for the rules' literals
	// are shared, and so are in no rule's time.
	Time time.Duration
	// Wakes counts the inputs for which the rule was picked to be evaluated, and Matches those
	// that it matched, before pass rules and filters.
	Wakes, Matches uint64
}

// Profile returns a ruleset that alerts as rs does, and also measures each rule, which slows it.
// The function lists the rules that engines have evaluated so far, in the order of the Set.
func (rs *Ruleset) Profile() (profiled *Ruleset, profiles func() []RuleProfile) {
	compiled, read := rs.compiled.Profile()
	return &Ruleset{compiled}, func() (list []RuleProfile) {
		for _, p := range read() {
			list = append(list, RuleProfile(p))
		}
		return list
	}
}
