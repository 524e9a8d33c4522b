package minimize

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

func TestResumableIsEquivalentAtEveryHalt(t *testing.T) {
	d := must(dfa.FromWords(automata.Words(seeded(1), 400, 3, 1, 10)))
	run, err := NewResumable(d)
	if err != nil {
		t.Fatal(err)
	}
	want, sizes := minimal(t, d), []int{d.Len()}
	for done := false; !done; {
		err := run.Run(&countdown{t.Context(), 1})
		if done = err == nil; !done && !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		now := run.DFA()
		if now.Len() > sizes[len(sizes)-1] || !identical(minimal(t, now), want) {
			t.Fatalf("after sizes %v: %d states, or not equivalent", sizes, now.Len())
		}
		sizes = append(sizes, now.Len())
	}
	if !identical(run.DFA(), want) || len(slices.Compact(sizes)) < 4 {
		t.Errorf("the sizes were %v; want several on the way to %d", sizes, want.Len())
	}
}

// A halt can fall anywhere, also within a test.
func TestIncrementalResumesAfterEveryStep(t *testing.T) {
	r := seeded(1)
	for range 50 {
		d := families["inflated"](r)
		g := newGraph(d)
		tester := newPairTester(g)
		for tester.run(newBudget(t.Context(), 0)) != nil {
			if !identical(minimal(t, canonical(d, g, tester.merged.partition())), minimal(t, d)) {
				t.Fatalf("not equivalent at a halt: %s", describe(d))
			}
		}
		if !identical(canonical(d, g, tester.merged.partition()), minimal(t, d)) {
			t.Fatalf("not minimal: %s", describe(d))
		}
	}
}

func TestHashCollisionsAreCaught(t *testing.T) {
	r := seeded(1)
	for range 300 {
		d := layered(r)
		g, want := newGraph(d), reference(d)
		if g.len() == 0 {
			continue
		}
		p, err := backwardDepthWithHash(g, newBudget(t.Context(), unlimited), 0)
		if err != nil || !identical(canonical(d, g, p), want) {
			t.Fatalf("backward-depth: %v: %s", err, describe(d))
		}
		m := newMooreRounds(g, g.outlines())
		for m.hashBits = 1; !m.stable; {
			m.round()
		}
		if !identical(canonical(d, g, m.partition), want) {
			t.Fatalf("moore: %s", describe(d))
		}
	}
}

// These are large enough for the head start of incremental, the growth of the
// tables, and the reversed graph in trimming.
func TestLargerAutomata(t *testing.T) {
	backwards := automata.Chain(3000)
	for s := range dfa.State(backwards.Len()) {
		backwards.Row(s)[1] = s - 1
	}
	backwards.Accept[0], backwards.Accept[backwards.Len()-1] = 1, 0
	backwards.Row(2000)[1] = dfa.Dead
	if n := minimal(t, backwards).Len(); n != 2000 {
		t.Errorf("trimming left %d states", n)
	}
	for _, d := range []*dfa.DFA{
		backwards,
		automata.Inflate(seeded(1), automata.Random(seeded(2), 1000, 3, 1, 1), 5),
		automata.SimpleCycles(seeded(1), 2000, 30, 3),
		must(dfa.FromWords(automata.Words(seeded(1), 2000, 4, 1, 12))),
	} {
		want := minimal(t, d)
		for _, algorithm := range Algorithms() {
			fallback := acyclicOnly(algorithm) || algorithm == Watson || algorithm == Brzozowski
			got, err := Minimize(t.Context(), d, Options{Algorithm: algorithm, Fallback: fallback})
			if err != nil || !identical(got.DFA, want) {
				t.Errorf("%s on %d states: differs, or %v", algorithm, d.Len(), err)
			}
		}
	}
}

func TestAutoPicks(t *testing.T) {
	ladder := automata.FibonacciRing(2000)
	for s := range dfa.State(ladder.Len()) {
		ladder.Row(s)[1] = s
	}
	for d, want := range map[*dfa.DFA]Algorithm{
		automata.Acyclic(seeded(1), 2000, 3, 2):       Bubenzer,
		automata.Chain(2000):                          Bubenzer,
		automata.FibonacciRing(2000):                  AlmeidaZeitoun,
		automata.SimpleCycles(seeded(1), 2000, 20, 2): Hopcroft,
		automata.Random(seeded(1), 2000, 2, 1, 1):     Moore,
		ladder: Hopcroft,
	} {
		got, err := Minimize(t.Context(), d, Options{})
		if err != nil || got.Algorithm != want || got.FellBack || !identical(got.DFA, minimal(t, d)) {
			t.Errorf("want %s: got %s, %v", want, got.Algorithm, err)
		}
	}
}

func TestCircularWords(t *testing.T) {
	r := seeded(1)
	for range 2000 {
		base := make([]int32, 1+r.IntN(12))
		for i := range base {
			base[i] = r.Int32N(2)
		}
		word := slices.Repeat(base, 1+r.IntN(3))
		root := primitiveRoot(word)
		if !slices.Equal(slices.Repeat(root, len(word)/len(root)), word) {
			t.Fatalf("%v is no root", root)
		}
		rotated := func(i int) []int32 { return slices.Concat(root[i:], root[:i]) }
		least := leastRotation(root)
		for i := range root {
			if i != least && slices.Compare(rotated(i), rotated(least)) <= 0 {
				t.Fatalf("rotation %d of %v is no greater than %d", i, root, least)
			}
		}
	}
}
