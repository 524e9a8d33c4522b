package minimize

import (
	"bytes"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// A partition puts each state in one block.
type partition struct {
	of    []int32 // each state's block
	count int     // the blocks are numbered from zero
}

// outlines groups the states that have the same labels and arcs on the same
// symbols. No coarser group can be equivalent.
func (g *graph) outlines() partition {
	of := make([]int32, g.len())
	seen := newRegister()
	var signature []int32
	for s := range state(g.len()) {
		symbols := g.symbols(s)
		if s > 0 && g.accept[s] == g.accept[s-1] && bytes.Equal(symbols, g.symbols(s-1)) {
			of[s] = of[s-1]
			continue
		}
		signature = append(signature[:0], int32(g.accept[s]))
		for _, symbol := range symbols {
			signature = append(signature, int32(symbol))
		}
		of[s], _ = seen.number(signature)
	}
	return partition{of, seen.len()}
}

// together reports whether two lists of states agree block by block.
func (p partition) together(a, b []state) bool {
	return slices.EqualFunc(a, b, func(s, t state) bool { return p.of[s] == p.of[t] })
}

// members lists the states by block, and ascending within each.
// Block b is states[first[b]:first[b+1]].
func (p partition) members() (states []state, first []int32) {
	first = make([]int32, p.count+2)
	for _, b := range p.of {
		first[b+2]++
	}
	for b := range p.count {
		first[b+2] += first[b+1]
	}
	states = make([]state, len(p.of))
	for s, b := range p.of {
		states[first[b+1]] = state(s)
		first[b+1]++
	}
	return states, first[:p.count+1]
}

// undecided stands for the class of a state that has none yet.
const undecided = -1

func allUndecided(n int) []int32 { return slices.Repeat([]int32{undecided}, n) }

// signature appends to buffer the labels of s, then the symbol and the target's
// class for each arc. Once its targets' classes are final, that identifies s.
func (g *graph) signature(buffer []int32, s state, class []int32) []int32 {
	buffer = append(buffer, int32(g.accept[s]))
	symbols := g.symbols(s)
	for i, t := range g.targets(s) {
		buffer = append(buffer, int32(symbols[i]), class[t])
	}
	return buffer
}

// distances returns, for each state, the length of the shortest word that leads
// from it to one of the goals, or -1, and the least symbol that begins such a
// word. It also returns the states that have a distance, nearest first.
// The receiver is the reversed graph.
func (a *arcs) distances(goals []state) (distance []int32, via []uint8, order []state) {
	distance, via = allUndecided(a.len()), make([]uint8, a.len())
	order = append(make([]state, 0, a.len()), goals...)
	for _, s := range goals {
		distance[s] = 0
	}
	for i := 0; i < len(order); i++ {
		symbols, further := a.symbols(order[i]), distance[order[i]]+1
		if len(order) == a.len() && further > distance[order[len(order)-1]] {
			break // all are found, and no way from here is a shortest one
		}
		for j, s := range a.targets(order[i]) {
			switch distance[s] {
			case undecided:
				distance[s], via[s], order = further, symbols[j], append(order, s)
			case further:
				via[s] = min(via[s], symbols[j])
			}
		}
	}
	return distance, via, order
}

// statesWhere lists the states whose label set passes a test.
func (g *graph) statesWhere(test func(dfa.LabelSet) bool) []state {
	var states []state
	for s, set := range g.accept {
		if test(set) {
			states = append(states, state(s))
		}
	}
	return states
}

func accepts(set dfa.LabelSet) bool { return set != dfa.Reject }
