package automata

import (
	"math"
	"math/rand/v2"

	"github.com/dpimatch/dpimatch/dfa"
)

// A Connected draws uniformly from the complete automata of n states over k
// symbols whose states are all reachable, up to renaming.
//
// Numbered breadth-first, such an automaton is a table in which each entry is a
// state seen before or the next new one, and each state is seen before its row.
// Counting the ways to finish a table gives the odds for each entry.
type Connected struct {
	n, k int
	// oddsOfNew[i][seen] is the chance that entry i is a new state.
	oddsOfNew [][]float32
}

// NewConnected prepares the odds, in O(n²k) time and space.
func NewConnected(n, k int) *Connected {
	c := &Connected{n, k, make([][]float32, n*k)}
	// ways[seen] is the logarithm of the number of ways to finish from entry i.
	ways := make([]float64, n+2)
	for seen := range ways {
		ways[seen] = math.Inf(-1)
	}
	ways[n] = 0
	for i := n*k - 1; i >= 0; i-- {
		c.oddsOfNew[i] = make([]float32, n+1)
		for seen := 1; seen <= n; seen++ {
			if seen <= i/k {
				ways[seen] = math.Inf(-1)
				continue
			}
			old, fresh := math.Log(float64(seen))+ways[seen], ways[seen+1]
			if larger := max(old, fresh); !math.IsInf(larger, -1) {
				ways[seen] = larger + math.Log1p(math.Exp(min(old, fresh)-larger))
				c.oddsOfNew[i][seen] = float32(math.Exp(fresh - ways[seen]))
			}
		}
	}
	return c
}

// Draw returns an automaton, each state of which accepts with probability ½.
func (c *Connected) Draw(r *rand.Rand) *dfa.DFA {
	d := Blank(c.n, c.k, 1)
	seen := 1
	for i, odds := range c.oddsOfNew {
		target := r.IntN(seen)
		if r.Float32() < odds[seen] {
			target = seen
			seen++
		}
		d.Row(dfa.State(i / c.k))[i%c.k] = dfa.State(target)
	}
	return labelled(r, d)
}
