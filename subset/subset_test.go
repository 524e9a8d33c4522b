package subset_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/regexgen"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/subset"
)

func ExampleDeterminize() {
	first, _ := regex.Parse(`ab.*cd`, regex.DotAll)
	second, _ := regex.Parse(`ef.*gh`, regex.DotAll)
	n, _ := nfa.Compile(first, second)
	d, _ := subset.Determinize(context.Background(), n, subset.Options{})
	minimal, _ := minimize.Minimize(context.Background(), d, minimize.Options{Algorithm: minimize.BackwardDepth})
	fmt.Println(minimal.DFA.Len(), "states")
	// Output: 16 states
}

func thompson(t *testing.T, exprs ...string) *nfa.NFA {
	t.Helper()
	trees := make([]*regex.Node, len(exprs))
	for i, expr := range exprs {
		var err error
		if trees[i], err = regex.Parse(expr, 0); err != nil {
			t.Fatal(err)
		}
	}
	n, err := nfa.Compile(trees...)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// stages returns the DFA of n as built and as each of two algorithms minimizes it.
func stages(t *testing.T, n *nfa.NFA, anchored bool) map[minimize.Algorithm]*dfa.DFA {
	t.Helper()
	d, err := subset.Determinize(t.Context(), n, subset.Options{Anchored: anchored})
	if err != nil {
		t.Fatal(err)
	}
	all := map[minimize.Algorithm]*dfa.DFA{"no minimizer": d}
	for _, algorithm := range []minimize.Algorithm{minimize.BackwardDepth, minimize.Hopcroft} {
		result, err := minimize.Minimize(t.Context(), d, minimize.Options{Algorithm: algorithm})
		if err != nil {
			t.Fatal(err)
		}
		all[algorithm] = result.DFA
	}
	return all
}

func TestAgreesWithTheNFA(t *testing.T) {
	g := regexgen.New(1, regexgen.Regular)
	for round := range 400 {
		exprs := []string{g.Pattern(), g.Pattern() + []string{"", "(?!a)", "(?<=b)", `(?<![a\n])b`}[g.IntN(4)]}
		n, anchored := thompson(t, exprs...), round%2 == 0
		dfas := stages(t, n, anchored)
		for range 12 {
			input := g.Subject(12)
			want := simulate(n, input, anchored)
			for stage, d := range dfas {
				if got := walk(d, input); !maps.Equal(got, want) {
					t.Fatalf("%q, anchored %t, after %s, on %q: %v, want %v", exprs, anchored, stage, input, got, want)
				}
			}
		}
	}
}

func TestAgreesWithGoRegexp(t *testing.T) {
	g := regexgen.New(2, regexgen.Plain)
	for range 400 {
		expr := g.Pattern()
		endsHere := regexp.MustCompile(`(?:` + expr + `)\z`)
		for stage, d := range stages(t, thompson(t, expr), false) {
			input := g.Subject(24)
			found := walk(d, input)
			for at := range len(input) + 1 {
				if want := endsHere.Match(input[:at]); found[ending{0, at}] != want {
					t.Fatalf("%s after %s, at the end of %q: want match %t", expr, stage, input[:at], want)
				}
			}
		}
	}
}

func TestLimits(t *testing.T) {
	for _, expr := range []string{`[ab]*a[ab]{40}c`, `(a?){9000}`} {
		if _, err := subset.Determinize(t.Context(), thompson(t, expr), subset.Options{MaxStates: 500}); !errors.Is(err, subset.ErrBudget) {
			t.Errorf("%s: error %v, want ErrBudget", expr, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := subset.Determinize(ctx, thompson(t, `a`), subset.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want context.Canceled", err)
	}
}

func TestNoPatternsAcceptNothing(t *testing.T) {
	for stage, d := range stages(t, thompson(t), false) {
		if found := walk(d, []byte("abc")); len(found) > 0 {
			t.Errorf("after %s: %v", stage, found)
		}
	}
}

func TestMaxStepsStopsASmallDFAOfLargeSets(t *testing.T) {
	n := thompson(t, `(a?){100}b`)
	if _, err := subset.Determinize(t.Context(), n, subset.Options{}); err != nil {
		t.Fatal(err)
	}
	if _, err := subset.Determinize(t.Context(), n, subset.Options{MaxSteps: 1000}); !errors.Is(err, subset.ErrBudget) {
		t.Errorf("error %v, want ErrBudget", err)
	}
}

func TestFirstMatchStopsAfterTheFirst(t *testing.T) {
	d, err := subset.Determinize(t.Context(), thompson(t, `ab+`), subset.Options{FirstMatch: true})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := walk(d, []byte("-abb ab")), (endings{{0, 3}: true}); !maps.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}
