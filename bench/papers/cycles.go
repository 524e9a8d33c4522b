//go:build unix

package main

import (
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
	"github.com/dpimatch/dpimatch/minimize"
)

// cycles checks that Almeida and Zeitoun's algorithm is linear on simple cycles.
func cycles() error {
	families := []struct {
		name  string
		build func(n int) *dfa.DFA
	}{
		{"cycles of up to 20", func(n int) *dfa.DFA { return automata.SimpleCycles(seeded(), n, 20, 2) }},
		{"Fibonacci ring", automata.FibonacciRing},
	}
	header("automaton", "states", "`hopcroft`, ns a state", "`almeida-zeitoun`, ns a state")
	var panels []*panel
	for _, family := range families {
		p := newPanel(family.name, minimize.Hopcroft, minimize.AlmeidaZeitoun)
		for n := 2000; n <= 2_000_000; n *= 10 {
			t, err := measure([]*dfa.DFA{family.build(n)}, 0, p.algorithms...)
			if err != nil {
				return err
			}
			p.add(n, t)
			row(family.name, n, t[0].in(time.Duration(n)), t[1].in(time.Duration(n)))
		}
		panels = append(panels, p)
	}
	return savePlots("cycles", 2, panels)
}
