package minimize

import (
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

func must(d *dfa.DFA, err error) *dfa.DFA {
	if err != nil {
		panic(err)
	}
	return d
}

func BenchmarkMinimize(b *testing.B) {
	shapes := []struct {
		name  string
		build func() *dfa.DFA
	}{
		{"tiny", func() *dfa.DFA { return must(automata.Search([]string{"needle", "haystack"})) }},
		{"search", func() *dfa.DFA { return must(automata.Search(automata.Words(seeded(1), 15_000, 150, 4, 10))) }},
		{"trie", func() *dfa.DFA { return must(dfa.FromWords(automata.Words(seeded(1), 60_000, 26, 3, 12))) }},
		{"inflated", func() *dfa.DFA { return automata.Inflate(seeded(1), automata.Random(seeded(2), 5000, 16, 1, 1), 8) }},
		{"random", func() *dfa.DFA { return automata.Random(seeded(1), 200_000, 2, 1, 1) }},
		{"ring", func() *dfa.DFA { return automata.FibonacciRing(120_000) }},
		{"cycles", func() *dfa.DFA { return automata.SimpleCycles(seeded(1), 200_000, 20, 2) }},
	}
	for _, shape := range shapes {
		b.Run(shape.name, func(b *testing.B) {
			d := shape.build()
			want, err := Minimize(b.Context(), d, Options{Algorithm: Hopcroft})
			if err != nil {
				b.Fatal(err)
			}
			for _, algorithm := range Algorithms() {
				b.Run(string(algorithm), func(b *testing.B) {
					b.ReportAllocs()
					var got Result
					for b.Loop() {
						if got, err = Minimize(b.Context(), d, Options{Algorithm: algorithm, Fallback: true}); err != nil {
							b.Fatal(err)
						}
					}
					if !identical(got.DFA, want.DFA) {
						b.Fatal("the result differs from Hopcroft's")
					}
					if got.FellBack {
						b.ReportMetric(1, "fallbacks/op")
					}
				})
			}
		})
	}
}
