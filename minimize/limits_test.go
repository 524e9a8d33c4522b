package minimize

import (
	"context"
	"errors"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/hugepage"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

func TestMillionStatesNeedNoStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
	hugepage.Reserve(512 << 20)
	const n = 1_000_000
	chain := automata.Chain(n)
	for _, algorithm := range Algorithms() {
		got, err := Minimize(t.Context(), chain, Options{Algorithm: algorithm, Budget: budgetForChain(algorithm)})
		if algorithm == Moore || algorithm == Watson {
			if !errors.Is(err, ErrBudget) {
				t.Errorf("%s is quadratic here, but gave %v", algorithm, err)
			}
		} else if err != nil || got.DFA.Len() != n {
			t.Errorf("%s: %v", algorithm, err)
		}
	}
}

func budgetForChain(algorithm Algorithm) int64 {
	if algorithm == Moore || algorithm == Watson {
		return 1 << 23 // enough for a test a million pairs deep
	}
	return 0
}

func TestBudgetAndFallback(t *testing.T) {
	// With one rejecting state in a ring, each split parts one state from the rest.
	allButOne := automata.FibonacciRing(5000)
	for s := range allButOne.Accept {
		allButOne.Accept[s] = dfa.LabelSet(min(s, 1))
	}
	for algorithm, d := range map[Algorithm]*dfa.DFA{
		Moore:         automata.FibonacciRing(5000),
		BackwardDepth: allButOne,
		Incremental:   automata.FibonacciRing(5000),
		Watson:        automata.Inflate(seeded(1), automata.Random(seeded(2), 50, 4, 1, 1), 4),
		Brzozowski:    automata.Random(seeded(1), 200, 4, 1, 1),
	} {
		_, err := Minimize(t.Context(), d, Options{Algorithm: algorithm, Budget: 100_000})
		if !errors.Is(err, ErrBudget) || err.Error() != string(algorithm)+": over budget: more than 100000 steps" {
			t.Errorf("%s: got %v", algorithm, err)
		}
		got, err := Minimize(t.Context(), d, Options{Algorithm: algorithm, Fallback: true})
		if err != nil || !got.FellBack || got.Algorithm == algorithm || !identical(got.DFA, minimal(t, d)) {
			t.Errorf("%s with Fallback: finished by %s, %v", algorithm, got.Algorithm, err)
		}
	}
}

func minimal(t *testing.T, d *dfa.DFA) *dfa.DFA {
	t.Helper()
	result, err := Minimize(t.Context(), d, Options{Algorithm: Hopcroft})
	if err != nil {
		t.Fatal(err)
	}
	return result.DFA
}

func TestOnlyUsefulCyclesAreRefused(t *testing.T) {
	// State 0 is unreachable and state 3 cannot accept.
	d := overAB([][2]dfa.State{{0, 1}, {2, 3}, {3, 3}, {3, 3}}, 2)
	d.Start = 1
	for _, algorithm := range []Algorithm{Revuz, Bubenzer} {
		if _, err := Minimize(t.Context(), d, Options{Algorithm: algorithm}); err != nil {
			t.Error(err)
		}
	}
	d.Row(2)[1] = 2
	_, err := Minimize(t.Context(), d, Options{Algorithm: Revuz})
	if want := `revuz: the automaton has a cycle: "a" leads to state 2, and "b" from there back to it`; err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

// A countdown is a context that ends after it has been asked some times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestEveryAlgorithmWatchesItsContext(t *testing.T) {
	d := must(dfa.FromWords(automata.Words(seeded(1), 5000, 26, 8, 12)))
	for _, algorithm := range Algorithms() {
		_, err := Minimize(&countdown{t.Context(), 1}, d, Options{Algorithm: algorithm, Fallback: true})
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", algorithm, err)
		}
	}
}

func TestBadArguments(t *testing.T) {
	_, err := Minimize(t.Context(), automata.Chain(2), Options{Algorithm: "hopkroft"})
	if err == nil || !strings.Contains(err.Error(), "hopcroft") {
		t.Errorf("got %v", err)
	}
	if _, err := Minimize(t.Context(), &dfa.DFA{}, Options{}); err == nil {
		t.Error("an invalid automaton was taken")
	}
}

func TestInputIsOnlyRead(t *testing.T) {
	d := must(automata.Search(automata.Words(seeded(1), 10, 3, 1, 5)))
	before := *d
	before.Next, before.Accept = slices.Clone(d.Next), slices.Clone(d.Accept)
	if (agreement{}).check(t, d); !identical(d, &before) {
		t.Error("the input changed")
	}
}
