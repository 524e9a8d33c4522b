package keyword

import (
	"math"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/rulesets"
)

// Survey finds what rules define for each other: variables, datasets, types of files, and the
// flowbits that a detection_filter or a changing dataset decides. Call it before Compile.
//
// In Snort, a rule changes its flowbits only once its detection_filter is exceeded. A filter
// counts across flows, which no worker can do. So those bits are kept, like xbits, by package
// threshold, which sees all matches in order; and so is every bit that depends on one.
func (c *Compiler) Survey(rules []*rulesets.Rule) {
	c.surveyVariables(rules)
	c.surveyDatasets(rules)
	c.surveyFileTypes(rules)
	var pending []string
	for _, rule := range rules {
		if dialect.FilterDecidesBits.In(rule.Dialect) && slices.ContainsFunc(rule.Options, isFilter) || c.hasDynamicSet(rule) {
			pending = append(pending, slices.Concat(bitLists(rule, false)...)...)
		}
	}
	if pending == nil {
		return
	}
	followers := map[string][][]string{} // the bits that go where this one goes
	for _, rule := range rules {
		changed := slices.Concat(bitLists(rule, false)...)
		for _, list := range bitLists(rule, true) {
			for _, name := range list {
				followers[name] = append(followers[name], list, changed)
			}
		}
	}
	c.filtered = map[string]bool{}
	for len(pending) > 0 {
		name := pending[0]
		if pending = pending[1:]; !c.filtered[name] {
			c.filtered[name] = true
			pending = append(pending, slices.Concat(followers[name]...)...)
		}
	}
}

func isFilter(option rulesets.Option) bool { return option.Name == "detection_filter" }

// bitLists returns the names in each of a rule's flowbits options that test, or else that change.
func bitLists(rule *rulesets.Rule, tests bool) (lists [][]string) {
	for _, option := range rule.Options {
		if option.Name != "flowbits" {
			continue
		}
		if arguments := split(unquote(option.Value), ","); len(arguments) > 1 && isBitTest(strings.ToLower(arguments[0])) == tests {
			lists = append(lists, split(strings.ReplaceAll(arguments[1], "|", "&"), "&"))
		}
	}
	return lists
}

func isBitTest(command string) bool { return command == "isset" || command == "isnotset" }

// addFilteredBit leaves a command on a flowbit to package threshold. A test holds for any of the names.
func (b *builder) addFilteredBit(command string, names ...string) {
	b.HostBits = append(b.HostBits, threshold.HostBit{
		Command: bitCommands[command], Name: names[0], Or: names[1:], Track: threshold.ByFlow, Expire: math.MaxInt64,
	})
}
