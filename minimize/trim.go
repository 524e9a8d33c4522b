package minimize

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// trimmed returns g without the states that no accepted input passes through.
func (g *graph) trimmed() *graph {
	useful := g.accepting(g.reachable())
	if !slices.Contains(useful, false) {
		return g
	}
	trim := &graph{start: dfa.Dead, firstByte: g.firstByte}
	trim.origin, trim.accept = make([]state, 0, g.len()), make([]dfa.LabelSet, 0, g.len())
	number := make([]state, g.len())
	for s, keep := range useful {
		if keep {
			number[s] = state(len(trim.origin))
			trim.origin = append(trim.origin, state(s))
			trim.accept = append(trim.accept, g.accept[s])
		}
	}
	trim.arcs = *newArcs(len(trim.origin), len(g.target))
	for _, s := range trim.origin {
		symbols := g.symbols(s)
		for i, t := range g.targets(s) {
			if useful[t] {
				trim.add(symbols[i], number[t])
			}
		}
		trim.endState()
	}
	if trim.len() > 0 {
		trim.start = number[g.start]
	}
	return trim
}

// reachable lists the states that the start leads to, breadth-first.
func (g *graph) reachable() []state {
	if g.start == dfa.Dead {
		return nil
	}
	seen := make([]bool, g.len())
	seen[g.start] = true
	queue := append(make([]state, 0, g.len()), g.start)
	for i := 0; i < len(queue) && len(queue) < g.len(); i++ {
		for _, t := range g.targets(queue[i]) {
			if !seen[t] {
				seen[t] = true
				queue = append(queue, t)
			}
		}
	}
	return queue
}

// accepting marks those of the reachable states that lead to acceptance.
//
// Reversing the graph costs more than some of the minimizers do, so it is the
// last resort: a few sweeps from the far end nearly always settle every state.
func (g *graph) accepting(reachable []state) []bool {
	const maxSweeps = 8
	live := make([]bool, g.len())
	isLive := func(s state) bool { return live[s] }
	open := reachable
	slices.Reverse(open)
	for range maxSweeps {
		still := open[:0]
		for _, s := range open {
			live[s] = g.accept[s] != dfa.Reject || slices.ContainsFunc(g.targets(s), isLive)
			if !live[s] {
				still = append(still, s)
			}
		}
		if len(still) == 0 || len(still) == len(open) {
			return live
		}
		open = still
	}

	isOpen := make([]bool, g.len())
	for _, s := range open {
		isOpen[s] = true
	}
	queue := slices.DeleteFunc(open, func(s state) bool { return !slices.ContainsFunc(g.targets(s), isLive) })
	for back := g.reversed(); len(queue) > 0; queue = queue[1:] {
		if s := queue[0]; isOpen[s] {
			isOpen[s], live[s] = false, true
			queue = append(queue, back.targets(s)...)
		}
	}
	return live
}
