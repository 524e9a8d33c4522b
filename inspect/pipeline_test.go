package inspect_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/rulesets"
)

// withRegularPatterns returns the community rules, less those with a pcre that is not regular.
func withRegularPatterns(t *testing.T) *rulesets.Set {
	set, err := rulesets.Load([]string{corpus.Path(t, "rules", "snort3-community.rules")}, rulesets.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var compiler keyword.Compiler
	set.Rules = slices.DeleteFunc(set.Rules, func(rule *rulesets.Rule) bool {
		programs, err := compiler.Compile(rule)
		return err != nil || slices.ContainsFunc(programs[0].Trees(), func(tree *regex.Node) bool { return !shape.Regular(tree) })
	})
	return set
}

func TestRegularPatternsAreDecidedByDFAs(t *testing.T) {
	set, witness := withRegularPatterns(t), corpus.Read(t, "community-witness.pcap")
	var first []uint32
	for _, algorithm := range []minimize.Algorithm{minimize.None, minimize.BackwardDepth, minimize.Hopcroft, minimize.Brzozowski, minimize.Incremental} {
		rules, err := inspect.Compile(t.Context(), set, inspect.CompileOptions{Algorithm: algorithm})
		if err != nil {
			t.Fatal(err)
		}
		var sids []uint32
		engine, err := inspect.New(rules, inspect.Options{}, func(a *inspect.Alert) error {
			sids = append(sids, a.Rule.SID)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(engine.ReadCapture(t.Context(), "witness", bytes.NewReader(witness)), engine.Close()); err != nil {
			t.Fatal(err)
		}
		searches, built := engine.Stats().Searches, rules.Stats()
		t.Logf("%s: %+v, %+v", algorithm, searches, built)
		if searches.Backtracker > 0 || searches.MinimalDFA < 10*max(1, searches.LazyDFA) {
			t.Errorf("%s: searches %+v", algorithm, searches)
		}
		if shrank := built.StatesAfter < built.StatesBefore; shrank == (algorithm == minimize.None) || built.Fallbacks*2 > built.Automata {
			t.Errorf("%s: %+v", algorithm, built)
		}
		if first == nil {
			first = sids
		}
		if len(sids) == 0 || !slices.Equal(sids, first) {
			t.Errorf("%s: %d alerts, which are not the %d without a minimizer", algorithm, len(sids), len(first))
		}
	}
}
