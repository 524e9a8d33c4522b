package minimize

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
)

// eachGraph calls check on samples of every family, but not on the empty ones.
func eachGraph(check func(d *dfa.DFA, g *graph)) {
	for _, name := range slices.Sorted(maps.Keys(families)) {
		r := seeded(1)
		for range 100 {
			d := families[name](r)
			if g := newGraph(d); g.len() > 0 {
				check(d, g)
			}
		}
	}
}

// leastShortestWay searches forwards from s, for the word and the label set that it ends in.
func leastShortestWay(g *graph, s state) string {
	words := map[state]string{s: ""}
	for queue := []state{s}; ; queue = queue[1:] {
		from := queue[0]
		if accepts(g.accept[from]) {
			return fmt.Sprint(words[from], g.accept[from])
		}
		for i, t := range g.targets(from) {
			if _, seen := words[t]; !seen {
				words[t], queue = fmt.Sprint(words[from], g.symbols(from)[i], " "), append(queue, t)
			}
		}
	}
}

func TestDepthPartitionAgreesWithForwardSearches(t *testing.T) {
	eachGraph(func(d *dfa.DFA, g *graph) {
		p, blocks := g.depthPartition(g.reversed()), map[string]int32{}
		for s, block := range p.of {
			way := leastShortestWay(g, state(s))
			if other, seen := blocks[way]; seen && other != block {
				t.Fatalf("the way %s is in two blocks: %s", way, describe(d))
			}
			blocks[way] = block
		}
		if len(blocks) != p.count {
			t.Fatalf("%d ways in %d blocks: %s", len(blocks), p.count, describe(d))
		}
	})
}

// The check for collisions would hide a wrong correction, at a cost in time.
func TestCorrectedHashesAgreeWithFreshOnes(t *testing.T) {
	for _, fromTheStart := range []bool{false, true} {
		eachGraph(func(d *dfa.DFA, g *graph) {
			back := g.reversed()
			r := newHashRefiner(g, back, g.depthPartition(back), ^uint64(0))
			if fromTheStart {
				r.startCorrecting()
			}
			if err := r.splitByHashes(newBudget(t.Context(), unlimited)); err != nil || r.count != reference(d).Len() {
				t.Fatalf("%d blocks, %v: %s", r.count, err, describe(d))
			}
			for s, block := range r.of {
				if len(r.statesOf(block)) > 1 && r.hashes[s] != r.hash(state(s)) {
					t.Fatalf("state %d has a stale hash: %s", s, describe(d))
				}
			}
		})
	}
}

// With few bits of hash, collisions are split while hashes are being corrected too.
func TestBackwardDepthWithWeakHashes(t *testing.T) {
	eachGraph(func(d *dfa.DFA, g *graph) {
		p, err := backwardDepthWithHash(g, newBudget(t.Context(), unlimited), 3)
		if err != nil || !identical(canonical(d, g, p), reference(d)) {
			t.Fatalf("%v: %s", err, describe(d))
		}
	})
}
