package dfa_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

// shortWords lists every word over a and b up to a length, shortest first.
func shortWords(length int) [][]byte {
	words := [][]byte{{}}
	for i := 0; len(words[i]) < length; i++ {
		words = append(words, append(slices.Clone(words[i]), 'a'), append(slices.Clone(words[i]), 'b'))
	}
	return words
}

func TestCompareFindsShortestExamples(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	words := shortWords(11) // three states by three and Dead make twelve pairs
	for range 300 {
		a, b := automata.Random(r, 1+r.IntN(3), 2, 2, 0.9), automata.Random(r, 1+r.IntN(3), 2, 1, 0.9)
		a.Labels[2][0].Late = true
		firstOnlyIn := func(a, b *dfa.DFA) []byte {
			if i := slices.IndexFunc(words, func(w []byte) bool { return a.Accepts(w) && !b.Accepts(w) }); i >= 0 {
				return words[i]
			}
			return nil
		}
		same := func(x, y []byte) bool { return slices.Equal(x, y) && (x == nil) == (y == nil) }
		got, err := dfa.Compare(t.Context(), a, b)
		if err != nil || !same(got.OnlyFirst, firstOnlyIn(a, b)) || !same(got.OnlySecond, firstOnlyIn(b, a)) {
			t.Fatalf("got %q, %v; want %q and %q", got, err, firstOnlyIn(a, b), firstOnlyIn(b, a))
		}
		if got, err := dfa.Compare(t.Context(), a, automata.Inflate(r, a, 3)); err != nil || !got.Equal() {
			t.Fatalf("an inflated copy differs: %q, %v", got, err)
		}
	}
}

func TestCompareEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := dfa.Compare(ctx, automata.Chain(3), automata.Chain(3)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestFromWords(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	for n := range 40 {
		words := automata.Words(r, n, 2, 0, 5)
		d, err := dfa.FromWords(words)
		if err != nil {
			t.Fatal(err)
		}
		if d.Validate() != nil || d.Transitions() != d.Len()-1 {
			t.Fatalf("%q: not a tree: %+v", words, d)
		}
		for _, w := range shortWords(6) {
			if d.Accepts(w) != slices.Contains(words, string(w)) {
				t.Fatalf("%q: wrong on %q", words, w)
			}
		}
	}
}

func TestValidate(t *testing.T) {
	for name, damage := range map[string]func(*dfa.DFA){
		"width":         func(d *dfa.DFA) { d.Width = 0 },
		"short table":   func(d *dfa.DFA) { d.Next = d.Next[1:] },
		"start":         func(d *dfa.DFA) { d.Start = 3 },
		"class":         func(d *dfa.DFA) { d.Classes[9] = 2 },
		"high target":   func(d *dfa.DFA) { d.Next[0] = 3 },
		"low target":    func(d *dfa.DFA) { d.Next[0] = -2 },
		"no label sets": func(d *dfa.DFA) { d.Labels = nil },
		"label set":     func(d *dfa.DFA) { d.Accept[0] = 2 },
		"label order":   func(d *dfa.DFA) { d.Labels[1] = []dfa.Label{{ID: 2}, {ID: 1}} },
		"repeated set":  func(d *dfa.DFA) { d.Labels = append(d.Labels, d.Labels[1]) },
	} {
		d := automata.Chain(3)
		if err := d.Validate(); err != nil {
			t.Fatal(err)
		}
		if damage(d); d.Validate() == nil {
			t.Errorf("%s: not noticed", name)
		}
	}
}
