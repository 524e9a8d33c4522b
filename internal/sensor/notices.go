package sensor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/rulesets"
)

// noteDefaults leaves the notices for the summary, where no alert pushes them off the screen,
// unless the end may never come.
func (r *run) noteDefaults(rules *inspect.Ruleset) {
	if !r.input.isEndless() {
		r.notices = noticesOf(rules)
		return
	}
	for _, notice := range noticesOf(rules) {
		r.notef("%s", notice)
	}
}

// noticesOf returns the defaults in force that a newcomer may not expect, and that change what alerts mean.
func noticesOf(rules *inspect.Ruleset) (notices []string) {
	set := rules.Set()
	if starter := rulesets.Starter(); slices.Contains(set.Sources, starter) {
		own := slices.DeleteFunc(slices.Clone(set.Rules), func(r *rulesets.Rule) bool { return r.File != starter.Name })
		notices = append(notices, fmt.Sprintf("using the %d built-in starter rules: name your own with -rules", len(own)))
	}
	if _, isGiven := set.Options.Variables["HOME_NET"]; !isGiven && slices.ContainsFunc(set.Rules, takesAnyAddressForHome) {
		notices = append(notices, "HOME_NET is unset or any, so rules cannot tell inside from outside: set it as in -var HOME_NET=10.0.0.0/8")
	}
	if names, waiting := rules.UnsetFlowbits(); waiting > 0 {
		const shown = 3
		if len(names) > shown {
			names = append(names[:shown], "...")
		}
		notices = append(notices, fmt.Sprintf("%d rules wait for a flowbit that no rule sets (%s): dpimatch check names them",
			waiting, safetext.String(strings.Join(names, ", "))))
	}
	if len(set.Unapplied) > 0 {
		notices = append(notices, "some settings of the configuration are not applied: dpimatch check lists them")
	}
	return notices
}

// takesAnyAddressForHome reports whether one end of a rule is $HOME_NET, and matches every address.
// The header reads "action protocol source port arrow destination port".
func takesAnyAddressForHome(rule *rulesets.Rule) bool {
	header, _, _ := strings.Cut(rule.Text, "(")
	source, destination, _ := strings.Cut(header, ">")
	isHome := func(end string, addresses *rulesets.AddressSet) bool {
		return addresses.IsAny() && strings.Contains(end, "$HOME_NET") && slices.Contains(strings.Fields(end), "$HOME_NET")
	}
	return isHome(source, rule.SrcAddrs) || isHome(destination, rule.DstAddrs)
}
