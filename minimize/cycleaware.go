package minimize

import "slices"

// cycleAware is Bubenzer's cycle-aware minimization. His depth-first walk
// registers the states that reach no cycle. Their languages are finite and all
// others are infinite, so the rest is minimized apart, by partition refinement,
// with its arcs into the registered part counted among its labels.
func cycleAware(g *graph, b *budget) (partition, error) {
	class := allUndecided(g.len())
	finite := newClassRegister(g.len(), len(g.target))
	var signature []int32
	var rest []state
	err := g.postorder(b, allowCycles, func(s state) {
		if signature = g.signature(signature[:0], s, class); slices.Contains(signature, undecided) {
			rest = append(rest, s)
		} else {
			class[s] = finite.class(signature)
		}
	})
	if err != nil {
		return partition{}, err
	}
	inner, coarse := g.undecidedPart(rest, class, make([]state, g.len()))
	infinite, err := refine(inner, coarse, b)
	for i, block := range infinite.of {
		class[rest[i]] = int32(finite.len()) + block
	}
	return partition{class, finite.len() + infinite.count}, err
}

// undecidedPart returns the arcs among some states, renumbered in the order
// given, and groups those states by signature. Every arc that leaves them must
// lead to a state with a class. The array index is scratch space.
func (g *graph) undecidedPart(states []state, class []int32, index []state) (*arcs, partition) {
	most := 0
	for i, s := range states {
		index[s] = state(i)
		most += g.degree(s)
	}
	inner := newArcs(len(states), most)
	of := make([]int32, len(states))
	seen := newRegister()
	var signature []int32
	for i, s := range states {
		signature = g.signature(signature[:0], s, class)
		of[i], _ = seen.number(signature)
		symbols := g.symbols(s)
		for j, t := range g.targets(s) {
			if class[t] == undecided {
				inner.add(symbols[j], index[t])
			}
		}
		inner.endState()
	}
	return inner, partition{of, seen.len()}
}
