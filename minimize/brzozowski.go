package minimize

import (
	"fmt"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// maxSubsetWords bounds the subsets and arcs of one determinization to 128 MB.
const maxSubsetWords = 1 << 25

// brzozowski is Brzozowski's algorithm (1962): reverse, determinize, reverse and
// determinize again. The automaton in the middle can be exponentially large.
//
// Each label set is an end marker, which the reversal reads first. So the first
// determinization has one start for each, and the second accepts where a subset
// holds such a start.
func brzozowski(g *graph, b *budget) (partition, error) {
	bySet := partition{make([]int32, g.len()), int(slices.Max(g.accept)) + 1}
	for s, set := range g.accept {
		bySet.of[s] = int32(set)
	}
	states, first := bySet.members()
	var markers [][]state
	for set := dfa.Reject + 1; int(set) < bySet.count; set++ {
		markers = append(markers, states[first[set]:first[set+1]])
	}
	backward, subsets, err := determinize(g.reversed(), markers, b)
	if err != nil {
		return partition{}, err
	}
	var accepting []state
	for i := range int32(subsets.len()) {
		if _, found := slices.BinarySearch(subsets.signature(i), int32(g.start)); found {
			accepting = append(accepting, state(i))
		}
	}
	minimal, _, err := determinize(backward.reversed(), [][]state{accepting}, b)
	if err != nil {
		return partition{}, err
	}
	return g.imageIn(minimal), nil
}

// determinize is the subset construction from some ascending sets of states.
// The arcs of each new state are in order of symbol.
func determinize(a *arcs, starts [][]state, b *budget) (*arcs, *register, error) {
	// A subset costs more than its members: a look-up, and a share of the memory.
	const stepsPerSubset, stepsPerMember = 16, 4
	subsets := newRegister()
	var words []int32
	number := func(subset []state) state {
		words = words[:0]
		for _, s := range subset {
			words = append(words, int32(s))
		}
		slices.Sort(words)
		n, _ := subsets.number(slices.Compact(words))
		return state(n)
	}
	for _, start := range starts {
		number(start)
	}
	out := newArcs(0, 0)
	var from []state
	var next symbolBuckets
	for i := int32(0); int(i) < subsets.len(); i++ {
		from = from[:0]
		for _, s := range subsets.signature(i) {
			from = append(from, state(s))
		}
		next.fill(a, from, inSymbolOrder)
		if err := b.spend(stepsPerSubset*len(next.symbols) + stepsPerMember*(len(from)+len(next.states))); err != nil {
			return nil, nil, err
		}
		for j, symbol := range next.symbols {
			out.add(symbol, number(next.bucket(j)))
		}
		out.endState()
		if len(subsets.words)+2*len(out.target)+8*subsets.len() > maxSubsetWords {
			return nil, nil, fmt.Errorf("%w: more than %d MB of subsets", ErrBudget, maxSubsetWords*4>>20)
		}
	}
	return out, subsets, nil
}

// imageIn pairs each state with the one that the same input reaches in an
// equivalent automaton that starts at state 0.
func (g *graph) imageIn(other *arcs) partition {
	image := make([]int32, g.len())
	order, _ := g.reachable()
	for _, s := range order {
		counterparts := other.targets(state(image[s]))
		for i, t := range g.targets(s) {
			image[t] = int32(counterparts[i])
		}
	}
	return partition{image, other.len()}
}
