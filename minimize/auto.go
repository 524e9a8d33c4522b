package minimize

import (
	"context"
	"errors"
)

// auto picks a minimizer by the graph's shape, and says which one finished.
// The measurements behind its rules are in docs/minimization.md.
func auto(ctx context.Context, g *graph) (classes partition, picked Algorithm, err error) {
	b := newBudget(ctx, unlimited)
	if g.len() == 0 {
		return partition{}, Bubenzer, nil
	}
	// The walk stops at its first cycle, which in most automata comes at once.
	if g.hasStateWithoutArcs() {
		classes, err = bubenzer(g, b)
		if _, cyclic := errors.AsType[*CycleError](err); !cyclic {
			return classes, Bubenzer, err
		}
	}
	switch n, m := g.len(), len(g.target); {
	case m <= n: // there is one cycle, and it is simple
		classes, err = almeidaZeitoun(g, b)
		return classes, AlmeidaZeitoun, err
	case m <= n+n/4: // mostly chains, along which a round of Moore's gets one state further
		classes, err = hopcroft(g, b)
		return classes, Hopcroft, err
	}
	return mooreThenHopcroft(g, b)
}

// hasStateWithoutArcs is true of every acyclic graph.
func (a *arcs) hasStateWithoutArcs() bool {
	for s := range state(a.len()) {
		if a.degree(s) == 0 {
			return true
		}
	}
	return false
}

// mooreThenHopcroft runs Moore's rounds, which need no reversed graph and read
// memory in order, for as long as they pay. Hopcroft's algorithm continues from
// their partition. Rounds pay while they multiply the blocks or halve the open
// states, which only O(log n) can do; a few more passes are allowed on credit.
// The credit ends when no end is in sight: a round closed few states, and the new
// blocks are not dwindling either.
func mooreThenHopcroft(g *graph, b *budget) (partition, Algorithm, error) {
	const passesOnCredit = 4
	credit := passesOnCredit * g.size()
	m := newMooreRounds(g, g.outlines())
	lastGain := m.count
	for !m.stable {
		if credit <= 0 {
			classes, err := refine(&g.arcs, m.partition, b)
			return classes, Hopcroft, err
		}
		blocks, open := m.count, len(m.open)
		steps := m.round()
		gain := m.count - blocks
		switch {
		case 2*m.count >= 3*blocks || 2*len(m.open) <= open:
		case len(m.open) > open-open/8 && gain > lastGain-lastGain/4:
			credit = 0
		default:
			credit -= steps
		}
		lastGain = gain
		if err := b.poll(steps); err != nil {
			return partition{}, Moore, err
		}
	}
	return m.partition, Moore, nil
}
