//go:build unix

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/workbench"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
	"github.com/dpimatch/dpimatch/subset"
)

// A patternSet is random patterns of 10 to 30 printable ASCII bytes.
type patternSet struct {
	name      string
	oneLabel  bool
	search    bool
	wildcards float64 // the share of bytes that have . or .* before them
}

// liu races backward-depth against Hopcroft's algorithm, as Liu and others do.
func liu() error {
	sets := []patternSet{
		{name: "dictionary", oneLabel: true},
		{name: "tree"},
		{name: "1% wildcards and dot-star", search: true, wildcards: 0.01},
		{name: "3% wildcards and dot-star", search: true, wildcards: 0.03},
	}
	header("patterns", "states", "minimal", "`hopcroft`, ms", "`backward-depth`, ms", "ratio")
	var panels []*panel
	for _, set := range sets {
		p := newPanel(set.name, minimize.Hopcroft, minimize.BackwardDepth)
		for i, states := range []int{500, 2000, 8000, 32_000} {
			d, err := set.grownTo(states)
			if err != nil {
				return err
			}
			t, err := measure([]*dfa.DFA{d}, 0, p.algorithms...)
			if err != nil {
				return err
			}
			if p.add(d.Len(), t); i%2 == 1 {
				row(set.name, d.Len(), t[0].result.DFA.Len(), t[0].in(time.Millisecond), t[1].in(time.Millisecond), ratio(t[1], t[0]))
			}
		}
		panels = append(panels, p)
	}
	return savePlots("liu", 2, panels)
}

// grownTo adds patterns until their automaton has at least the given states.
func (s patternSet) grownTo(states int) (*dfa.DFA, error) {
	r := seeded()
	var patterns []workbench.Pattern
	for {
		// A search can double with one more pattern; a trie grows steadily.
		count := len(patterns) + 1
		if !s.search {
			count = max(count, states/19)
		}
		for len(patterns) < count {
			listed := rulesets.Pattern{Expr: s.expression(r), Flags: "s"}
			if !s.oneLabel {
				listed.ID = uint32(len(patterns))
			}
			p, err := workbench.Parse(listed)
			if err != nil {
				return nil, err
			}
			patterns = append(patterns, p)
		}
		d, err := workbench.Determinize(context.Background(), patterns, subset.Options{Anchored: !s.search})
		if err != nil || d.Len() >= states {
			return d, err
		}
	}
}

func (s patternSet) expression(r *rand.Rand) string {
	var expr strings.Builder
	for i := range 10 + r.IntN(21) {
		if i > 0 && r.Float64() < s.wildcards {
			expr.WriteString([]string{".", ".*"}[r.IntN(2)])
		}
		fmt.Fprintf(&expr, `\x%02x`, ' '+r.IntN(95))
	}
	return expr.String()
}
