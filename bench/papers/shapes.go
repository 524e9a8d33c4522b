//go:build unix

package main

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
	"github.com/dpimatch/dpimatch/minimize"
)

// shapes runs every algorithm on each kind of automaton. Auto's rules rest on it.
func shapes() error {
	const budget = 1 << 26 // so that those that give up do so soon
	trie, err := dfa.FromWords(automata.Words(seeded(), 20_000, 26, 3, 12))
	if err != nil {
		return err
	}
	search, err := automata.Search(automata.Words(seeded(), 3000, 100, 4, 10))
	if err != nil {
		return err
	}
	dotStar, err := patternSet{search: true, wildcards: 0.03}.grownTo(20_000)
	if err != nil {
		return err
	}
	inputs := []*dfa.DFA{
		trie, search, dotStar,
		automata.Random(seeded(), 100_000, 2, 1, 1),
		automata.Inflate(seeded(), automata.Random(seeded(), 5000, 16, 1, 1), 8),
		automata.SimpleCycles(seeded(), 100_000, 20, 2),
		automata.FibonacciRing(100_000),
	}
	algorithms := minimize.Algorithms()
	if *quick {
		algorithms = slices.DeleteFunc(algorithms, func(a minimize.Algorithm) bool {
			return a == minimize.Brzozowski || a == minimize.Incremental || a == minimize.Watson
		})
	}
	rows := [][]any{{"states"}, {"minimal"}, {"`auto` picks"}}
	for _, algorithm := range algorithms {
		rows = append(rows, []any{quoted(algorithm)})
	}
	rows = append(rows, []any{"`auto` over the best other"})
	for _, d := range inputs {
		timings, err := measure([]*dfa.DFA{d}, budget, algorithms...)
		if err != nil {
			return err
		}
		cells := []any{d.Len(), timings[0].result.DFA.Len(), quoted(timings[0].result.Algorithm)}
		for _, t := range timings {
			cells = append(cells, t.in(time.Millisecond))
		}
		finished := slices.DeleteFunc(slices.Clone(timings[1:]), func(t timing) bool { return t.failure != "" })
		best := slices.MinFunc(finished, func(a, b timing) int { return cmp.Compare(a.seconds, b.seconds) })
		cells = append(cells, ratio(timings[0], best))
		for i, cell := range cells {
			rows[i] = append(rows[i], cell)
		}
	}
	header("ms", "trie", fmt.Sprintf("literals, %d classes", search.Width), "3% dot-star", "random, 2 symbols", "8 copies, 16 symbols", "simple cycles", "Fibonacci ring")
	for _, cells := range rows {
		row(cells...)
	}
	return nil
}
