package minimize

import "bytes"

// A partition puts each state in one block.
type partition struct {
	of    []int32 // each state's block
	count int     // the blocks are numbered from zero
}

// outlines groups the states that have the same labels and arcs on the same
// symbols. No coarser group can be equivalent.
func (g *graph) outlines() partition {
	of := make([]int32, g.len())
	seen := newRegister(0)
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
