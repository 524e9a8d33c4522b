package main

import (
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/rulesets"
)

// warnOfSkipped names the rules that were not loaded. Those that a stock ruleset has by the dozen get one line in all.
func warnOfSkipped(rules *inspect.Ruleset) {
	const shown = 3
	var events []string
	warnOfProblems("skipped", slices.DeleteFunc(slices.Clone(rules.Skipped()), func(p rulesets.Problem) bool {
		event, isUnraised := inspect.UnraisedEvent(p)
		if isUnraised {
			events = append(events, event)
		}
		return isUnraised
	}))
	if count := len(events); count > 0 {
		if count > shown {
			events = append(events[:shown], "...")
		}
		warnf("skipped: rules on events that dpimatch never raises (%s): %d, which dpimatch check lists", strings.Join(events, ", "), count)
	}
	if count := len(rules.Unmet()); count > 0 {
		warnf("left out: rules whose requires option is not met: %d, which dpimatch check lists", count)
	}
}
