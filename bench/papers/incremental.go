//go:build unix

package main

import (
	"fmt"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
	"github.com/dpimatch/dpimatch/minimize"
)

// incremental races four algorithms on uniformly random connected automata, as
// Almeida, Moreira and Reis do.
func incremental() error {
	const budget, statesInSample = 1 << 25, 2000
	header("states, symbols", "`hopcroft`, µs", "`incremental`, µs", "ratio", "`watson`, µs", "`brzozowski`, µs")
	var panels []*panel
	for _, k := range []int{2, 10, 25, 50} {
		p := newPanel(fmt.Sprintf("%d symbols", k), minimize.Hopcroft, minimize.Incremental, minimize.Watson, minimize.Brzozowski)
		for _, n := range []int{5, 10, 50, 100, 1000} {
			r, connected := seeded(), automata.NewConnected(n, k)
			sample := make([]*dfa.DFA, min(max(statesInSample/n, 5), 50))
			for i := range sample {
				sample[i] = connected.Draw(r)
			}
			t, err := measure(sample, budget, p.algorithms...)
			if err != nil {
				return err
			}
			if p.add(n, t); k != 25 && n != 50 {
				const unit = time.Microsecond
				row(fmt.Sprintf("%d, %d", n, k), t[0].in(unit), t[1].in(unit), ratio(t[1], t[0]), t[2].in(unit), t[3].in(unit))
			}
		}
		panels = append(panels, p)
	}
	return savePlots("incremental", 2, panels)
}
