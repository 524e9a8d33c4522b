package minimize

import (
	"errors"
	"iter"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

// everyConnected yields each automaton of n reachable states over two symbols
// once, up to renaming, with every choice of labels. It reuses the value.
func everyConnected(n, patterns int, lowestTarget dfa.State) iter.Seq[*dfa.DFA] {
	d := automata.Blank(n, 2, patterns)
	return func(yield func(*dfa.DFA) bool) {
		var fill func(entry int, seen dfa.State) bool
		fill = func(entry int, seen dfa.State) bool {
			switch s := dfa.State(entry / 2); {
			case entry == 3*n:
				return yield(d)
			case entry >= 2*n:
				for set := range dfa.LabelSet(len(d.Labels)) {
					if d.Accept[entry-2*n] = set; !fill(entry+1, seen) {
						return false
					}
				}
			case s < seen:
				for t := lowestTarget; t <= min(seen, dfa.State(n-1)); t++ {
					if d.Row(s)[entry%2] = t; !fill(entry+1, max(seen, t+1)) {
						return false
					}
				}
			}
			return true
		}
		fill(0, 1)
	}
}

func TestEveryTinyAutomaton(t *testing.T) {
	for n := 1; n <= 3; n++ {
		for d := range everyConnected(n, min(4-n, 2), dfa.Dead) {
			agreement{}.check(t, d)
		}
	}
}

// Equal classes give equal tables, so for speed this compares the classes.
func TestEveryAutomatonOfFourStates(t *testing.T) {
	lowest := dfa.State(0)
	if thorough {
		lowest = dfa.Dead // partial ones too
	}
	complete := 0
	for d := range everyConnected(4, 1, lowest) {
		g := newGraph(d)
		if d.Transitions() == 2*d.Len() {
			complete++
		}
		var want partition
		for _, algorithm := range Algorithms() {
			got, err := new(Result).run(t.Context(), g, Options{Algorithm: algorithm})
			if algorithm == Auto {
				want = got
			}
			if acyclicOnly(algorithm) && errors.As(err, new(*CycleError)) {
				continue
			}
			if err != nil || !samePartition(got, want) {
				t.Fatalf("%s: %v, %v; auto: %v\ninput: %s", algorithm, got, err, want, describe(d))
			}
		}
	}
	// The number of tables is known.
	if complete != 5248<<4 {
		t.Errorf("%d complete automata", complete)
	}
}

func samePartition(a, b partition) bool {
	for s := range a.of {
		if slices.Index(a.of, a.of[s]) != slices.Index(b.of, b.of[s]) {
			return false
		}
	}
	return a.count == b.count
}
