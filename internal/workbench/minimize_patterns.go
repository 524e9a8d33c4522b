package workbench

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/subset"
)

// The defaults of -max-states. That for one pattern is lower, because a ruleset has dozens of
// patterns that exceed any budget, and each of those takes the time of the whole budget.
const (
	MaxStatesTogether = 250_000
	MaxStatesAlone    = 20_000
)

// RunOnPatterns is Run for the DFA of some patterns, or else prints a table of their sizes.
func (m *Minimization) RunOnPatterns(ctx context.Context, patterns []Pattern) error {
	if m.Each {
		return m.tabulate(ctx, patterns)
	}
	d, err := m.determinize(ctx, patterns, MaxStatesTogether)
	switch {
	case IsTooLarge(err) && len(patterns) > 1 && m.CanTabulate():
		m.Warnf("the %d patterns are too large for one automaton (%v), so each is minimized alone", len(patterns), err)
		return m.tabulate(ctx, patterns)
	case IsTooLarge(err):
		return fmt.Errorf("too large for one automaton: %w; see -max-states and -each", err)
	case err != nil:
		return err
	}
	// Neither a whole input nor OpenFst's text has a place for a match that ended earlier.
	if m.Whole || m.Format == "fst" {
		d = EndingInMatch(d)
	}
	return m.Run(ctx, d)
}

func (m *Minimization) determinize(ctx context.Context, patterns []Pattern, defaultMax int) (*dfa.DFA, error) {
	return Determinize(ctx, patterns, subset.Options{Anchored: m.Whole, MaxStates: cmp.Or(m.MaxStates, defaultMax)})
}

// CanTabulate reports whether the flags ask for nothing that needs one automaton.
func (m *Minimization) CanTabulate() bool {
	return m.Output == "" && m.Format == "fst" && m.TimeLimit == 0 && m.Options.Algorithm != AllAlgorithms
}

// tabulate minimizes each pattern alone, and prints their sizes and the sums.
func (m *Minimization) tabulate(ctx context.Context, patterns []Pattern) error {
	const row = "%10v %10v %10v  %s\n"
	fmt.Fprintf(m.Stdout, row, "id", "states", "minimal", "algorithm")
	options := m.Options
	options.Fallback = true
	var before, after automatonSize
	var took time.Duration
	ran := map[string]int{}
	for _, p := range patterns {
		d, err := m.determinize(ctx, []Pattern{p}, MaxStatesAlone)
		if IsTooLarge(err) {
			fmt.Fprintf(m.Stdout, row, p.ID, "-", "-", "none: too large")
			ran["none"]++
			continue
		} else if err != nil {
			return err
		}
		if m.Whole {
			d = EndingInMatch(d)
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
		if _, err := fmt.Fprintf(m.Stdout, row, p.ID, d.Len(), result.DFA.Len(), result.Algorithm); err != nil {
			return err
		}
	}
	var methods []string
	for _, algorithm := range slices.Sorted(maps.Keys(ran)) {
		methods = append(methods, fmt.Sprintf("%s for %d", algorithm, ran[algorithm]))
	}
	m.printSizes(before, after, strings.Join(methods, ", "), took)
	return nil
}

func (s *automatonSize) add(d *dfa.DFA) {
	s.states += d.Len()
	s.transitions += d.Transitions()
}
