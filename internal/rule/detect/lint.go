package detect

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/typo"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/rulesets"
)

// Lint lists what is doubtful in the rules that loaded: options that can never
// hold, bits that nothing sets, and rules that no literal wakes.
func (rs *Ruleset) Lint() []rulesets.Problem {
	flowBits, hostBits := map[string]bool{}, map[string]bool{}
	for _, r := range rs.rules {
		for _, name := range r.program.Sets {
			flowBits[name] = true
		}
		for _, bit := range r.program.HostBits {
			if bit.Command == threshold.Set || bit.Command == threshold.Toggle {
				hostBits[bit.Name] = true
			}
		}
	}
	problems := slices.Concat(rs.Guesses(), rs.unmet)
	for _, r := range rs.rules {
		problems = append(problems, r.program.Doubts...)
		for _, names := range r.program.Awaits {
			if !slices.ContainsFunc(names, func(name string) bool { return flowBits[name] }) {
				problems = append(problems, r.neverSet("flowbit", names, flowBits))
			}
		}
		for _, bit := range r.program.HostBits {
			if bit.Command == threshold.IsSet && bit.Track != threshold.ByFlow && !hostBits[bit.Name] {
				problems = append(problems, r.neverSet("xbit", []string{bit.Name}, hostBits))
			}
		}
		if r.program.ReadsBytes() && !r.program.UsesLists && (r.fast.View == nil || r.fast.Regex != nil && !r.hasRequiredLiteral()) {
			problems = append(problems, r.Problem(0, "no usable literal, so the rule is evaluated on all the traffic that its header selects"))
		}
	}
	slices.SortStableFunc(problems, compareProblems)
	return slices.Compact(problems)
}

// UnsetFlowbits returns the flowbits that rules wait for and none sets, sorted, and how many rules wait.
func (rs *Ruleset) UnsetFlowbits() (names []string, rules int) {
	isSet, waiting := map[string]bool{}, map[*rulesets.Rule]bool{}
	for _, r := range rs.rules {
		for _, name := range r.program.Sets {
			isSet[name] = true
		}
	}
	for _, r := range rs.rules {
		for _, choice := range r.program.Awaits {
			if !slices.ContainsFunc(choice, func(name string) bool { return isSet[name] }) {
				names, waiting[r.Rule] = append(names, choice...), true
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names), len(waiting)
}

// hasRequiredLiteral reports whether the matcher has a string to wait for in the rule's fast pattern.
func (r *Rule) hasRequiredLiteral() bool { return len(r.fast.Regex.RequiredLiterals()) > 0 }

func (r *Rule) neverSet(kind string, names []string, set map[string]bool) rulesets.Problem {
	offset := 0
	for _, option := range r.Options {
		if strings.HasSuffix(option.Name, "bits") && strings.Contains(option.Value, "isset") && strings.Contains(option.Value, names[0]) {
			offset = option.Offset
			break
		}
	}
	return r.Problem(offset, fmt.Sprintf("no rule sets the %s %s, so the rule can never match%s",
		kind, strings.Join(names, " or "), typo.Hint("", names[0], maps.Keys(set))))
}
