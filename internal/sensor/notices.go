package sensor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/rulesets"
)

// noteDefaults leaves the notices for the summary, where no alert pushes them off the screen,
// unless the end may never come.
func (r *run) noteDefaults(set *rulesets.Set) {
	if !r.input.isEndless() {
		r.notices = noticesOf(set)
		return
	}
	for _, notice := range noticesOf(set) {
		r.notef("%s", notice)
	}
}

// noticesOf returns the defaults in force that a newcomer may not expect, and that change what alerts mean.
func noticesOf(set *rulesets.Set) (notices []string) {
	if slices.Contains(set.Sources, rulesets.Starter()) {
		notices = append(notices, fmt.Sprintf("using the %d built-in starter rules: name your own with -rules", len(set.Rules)))
	}
	if _, isGiven := set.Options.Variables["HOME_NET"]; !isGiven && slices.ContainsFunc(set.Rules, takesAnyAddressForHome) {
		notices = append(notices, "HOME_NET is unset or any, so rules cannot tell inside from outside: set it as in -var HOME_NET=10.0.0.0/8")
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
