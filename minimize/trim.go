package minimize

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// trimmed returns g without the states that no accepted input passes through.
func (g *graph) trimmed() *graph {
	_, reached := g.reachable()
	useful := g.accepting(reached)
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

// reachable lists the states that the start leads to, breadth-first, and marks them.
func (g *graph) reachable() (order []state, reached []bool) {
	reached = make([]bool, g.len())
	if g.start == dfa.Dead {
		return nil, reached
	}
	reached[g.start] = true
	order = append(make([]state, 0, g.len()), g.start)
	var batch, targets []state
	for done := 0; done < len(order) && len(order) < g.len(); done += len(batch) {
		batch, targets = g.nextBatch(order[done:], targets)
		for _, t := range targets {
			if !reached[t] {
				reached[t], order = true, append(order, t)
			}
		}
	}
	return order, reached
}

// accepting marks those of the reached states that lead to acceptance.
//
// Reversing the graph costs more than some of the minimizers do, so it is the
// last resort: a few sweeps from the far end nearly always settle every state.
func (g *graph) accepting(reached []bool) []bool {
	const maxSweeps = 8
	live := make([]bool, g.len())
	isLive := func(s state) bool { return live[s] }
	leadsOn := func(s state) bool { return accepts(g.accept[s]) || slices.ContainsFunc(g.targets(s), isLive) }
	var open []state
	for s := state(g.len() - 1); s >= 0; s-- {
		if live[s] = reached[s] && leadsOn(s); reached[s] && !live[s] {
			open = append(open, s)
		}
	}
	for range maxSweeps {
		before := len(open)
		open = slices.DeleteFunc(open, func(s state) bool {
			live[s] = leadsOn(s)
			return live[s]
		})
		if len(open) == before {
			return live
		}
	}
	queue := slices.DeleteFunc(open, func(s state) bool { return !leadsOn(s) })
	if len(queue) == 0 {
		return live
	}
	for back := g.reversed(); len(queue) > 0; queue = queue[1:] {
		if s := queue[0]; reached[s] && !live[s] {
			live[s], queue = true, append(queue, back.targets(s)...)
		}
	}
	return live
}
