package workbench

import (
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/rulesets"
)

// ListedPatterns returns the patterns that an automaton can match, and a problem for each line
// of a list that had to be left out. A bad pattern from the command line is an error.
func ListedPatterns(listed []rulesets.Pattern) (patterns []Pattern, skipped []error, err error) {
	for _, p := range listed {
		switch pattern, err := Parse(p); {
		case err == nil:
			patterns = append(patterns, pattern)
		case p.Line == 0:
			return nil, nil, err
		default:
			skipped = append(skipped, err)
		}
	}
	return patterns, skipped, nil
}

// RulePatterns returns each content and pcre of the rules, with its rule's sid
// as the ID, and a problem for each rule or pattern that had to be left out.
func RulePatterns(set *rulesets.Set) (patterns []Pattern, skipped []error) {
	for _, problem := range set.Skipped {
		skipped = append(skipped, problem)
	}
	var compiler keyword.Compiler
	compiler.Survey(set.Rules)
	for _, rule := range set.Rules {
		programs, err := compiler.Compile(rule)
		if err != nil {
			skipped = append(skipped, err)
		}
		for _, program := range programs {
			for _, tree := range program.Trees() {
				if _, err := nfa.Compile(tree); err != nil {
					skipped = append(skipped, rule.Problem(0, err.Error()))
				} else {
					patterns = append(patterns, Pattern{rule.SID, tree})
				}
			}
		}
	}
	return patterns, skipped
}
