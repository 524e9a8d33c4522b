package detect

import (
	"sync/atomic"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A profile holds the tally of each Program. The Programs of one rule share theirs.
type profile map[*keyword.Program]*tally

type tally struct {
	time           atomic.Int64
	wakes, matches atomic.Uint64
}

// A RuleProfile is what one rule has cost. Package inspect, which exports the same fields, explains them.
type RuleProfile struct {
	Rule           *rulesets.Rule
	Time           time.Duration
	Wakes, Matches uint64
}

// Profile returns a copy of the ruleset whose detectors measure each rule, and a
// function that lists the rules that have been evaluated so far.
func (rs *Ruleset) Profile() (*Ruleset, func() []RuleProfile) {
	profiled := *rs
	profiled.profile = profile{}
	tallies := map[*rulesets.Rule]*tally{}
	for _, r := range rs.rules {
		if tallies[r.Rule] == nil {
			tallies[r.Rule] = new(tally)
		}
		profiled.profile[r.program] = tallies[r.Rule]
	}
	return &profiled, func() (list []RuleProfile) {
		for _, rule := range rs.set.Rules {
			if t := tallies[rule]; t != nil && (t.wakes.Load() > 0 || t.time.Load() > 0) {
				list = append(list, RuleProfile{rule, time.Duration(t.time.Load()), t.wakes.Load(), t.matches.Load()})
			}
		}
		return list
	}
}

func (p profile) addTime(program *keyword.Program, spent time.Duration) {
	p[program].time.Add(int64(spent))
}

func (d *Detector) countWakes() {
	for _, i := range d.woken {
		d.profile[d.rules[i].program].wakes.Add(1)
	}
}
