package inspect

import "github.com/dpimatch/dpimatch/rulesets"

// A Cost is what the prebuilt automata of one pcre option take.
type Cost struct {
	Rule          *rulesets.Rule // the first that has the option
	Expr          string
	States, Bytes int
	Backtracks    bool // the backtracker decides its matches
	NFA           bool // its DFA is over budget
}

// Costs lists each distinct pcre option that was built with the ruleset: all of them
// with [CompileOptions.Prebuild].
func (rs *Ruleset) Costs() []Cost {
	var costs []Cost
	for _, c := range rs.compiled.Costs() {
		costs = append(costs, Cost(c))
	}
	return costs
}
