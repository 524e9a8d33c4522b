package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/workbench"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/subset"
)

// The defaults of -max-states. A ruleset has scores of patterns that pass any
// budget, and each costs all of it.
const maxStatesTogether, maxStatesAlone = 250_000, 20_000

func (m *minimizeJob) runOnPatterns(ctx context.Context) error {
	patterns, err := m.patterns()
	if err != nil {
		return err
	}
	if m.each {
		return m.tabulate(ctx, patterns)
	}
	d, err := m.determinize(ctx, patterns, maxStatesTogether)
	switch {
	case workbench.IsTooLarge(err) && len(patterns) > 1 && m.canTabulate():
		warnf("the %d patterns are too large for one automaton (%v), so each is minimized alone", len(patterns), err)
		return m.tabulate(ctx, patterns)
	case workbench.IsTooLarge(err):
		return fmt.Errorf("too large for one automaton: %w; see -max-states and -each", err)
	case err != nil:
		return err
	}
	// Neither a whole input nor OpenFst's text has a place for a match that ended earlier.
	if m.whole || m.format == "fst" {
		d = workbench.EndingInMatch(d)
	}
	return m.runOn(ctx, d)
}

// patterns returns those of the sources that an automaton can match. One that
// it cannot is skipped with a warning, unless it was given with -e.
func (m *minimizeJob) patterns() ([]workbench.Pattern, error) {
	listed, err := m.sources.patterns()
	if err != nil {
		return nil, err
	}
	var patterns []workbench.Pattern
	var skipped []error
	for _, p := range listed {
		switch pattern, err := workbench.Parse(p); {
		case err == nil:
			patterns = append(patterns, pattern)
		case p.Line == 0:
			return nil, err
		default:
			skipped = append(skipped, err)
		}
	}
	if len(m.sources.rules) > 0 {
		onlyRules := *m.sources
		onlyRules.expressions, onlyRules.patternLists = nil, nil
		set, err := onlyRules.parse()
		if err != nil {
			return nil, err
		}
		m.sources.incomplete = onlyRules.incomplete
		fromRules, problems := workbench.RulePatterns(set)
		patterns, skipped = append(patterns, fromRules...), append(skipped, problems...)
	}
	return patterns, m.reportSkipped(len(patterns), skipped)
}

func (m *minimizeJob) reportSkipped(usable int, skipped []error) error {
	const shown = 10
	if m.sources.strict && len(skipped) > 0 {
		return errors.Join(skipped...)
	}
	for _, problem := range skipped[:min(len(skipped), shown)] {
		warnf("skipped %v", problem)
	}
	if len(skipped) > shown {
		warnf("skipped %d more, which -strict lists", len(skipped)-shown)
	}
	if usable == 0 {
		return errors.New("there is no usable pattern")
	}
	return nil
}

func (m *minimizeJob) determinize(ctx context.Context, patterns []workbench.Pattern, defaultMax int) (*dfa.DFA, error) {
	return workbench.Determinize(ctx, patterns, subset.Options{Anchored: m.whole, MaxStates: cmp.Or(m.maxStates, defaultMax)})
}

// canTabulate reports whether the flags ask for nothing that needs one automaton.
func (m *minimizeJob) canTabulate() bool {
	return m.output == "" && m.format == "fst" && m.timeLimit == 0 && m.options.Algorithm != allAlgorithms
}

// tabulate minimizes each pattern alone, and prints their sizes and the sums.
func (m *minimizeJob) tabulate(ctx context.Context, patterns []workbench.Pattern) error {
	const row = "%10v %10v %10v  %s\n"
	fmt.Printf(row, "id", "states", "minimal", "algorithm")
	options := m.options
	options.Fallback = true
	var before, after automatonSize
	var took time.Duration
	ran := map[string]int{}
	for _, p := range patterns {
		d, err := m.determinize(ctx, []workbench.Pattern{p}, maxStatesAlone)
		if workbench.IsTooLarge(err) {
			fmt.Printf(row, p.ID, "-", "-", "none: too large")
			ran["none"]++
			continue
		} else if err != nil {
			return err
		}
		if m.whole {
			d = workbench.EndingInMatch(d)
		}
		began := time.Now()
		result, err := minimize.Minimize(ctx, d, options)
		if err != nil {
			return err
		}
		took += time.Since(began)
		before.add(d)
		after.add(result.DFA)
		ran[string(result.Algorithm)]++
		if _, err := fmt.Printf(row, p.ID, d.Len(), result.DFA.Len(), result.Algorithm); err != nil {
			return err
		}
	}
	var methods []string
	for _, algorithm := range slices.Sorted(maps.Keys(ran)) {
		methods = append(methods, fmt.Sprintf("%s for %d", algorithm, ran[algorithm]))
	}
	printSizes(before, after, strings.Join(methods, ", "), took)
	return nil
}

func (s *automatonSize) add(d *dfa.DFA) {
	s.states += d.Len()
	s.transitions += d.Transitions()
}
