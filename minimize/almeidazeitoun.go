package minimize

import "slices"

// almeidaZeitoun is the bottom-up algorithm of Almeida and Zeitoun (2008). It
// takes the strongly connected components from the bottom. Each is minimized
// alone, and then merged with an isomorphic one or wrapped onto one below it.
// For a simple cycle these steps are a primitive root, a least rotation and a
// look-up, so an automaton of disjoint cycles takes linear time.
//
// The paper works height by height and repairs the heights after each wrapping.
// Here every finished class stays in a register, so any bottom-up order will
// do. The paper leaves other components open: see [bottomUp.addTangle].
func almeidaZeitoun(g *graph, b *budget) (partition, error) {
	u := &bottomUp{
		g: g, budget: b, class: allUndecided(g.len()),
		finished: newClassRegister(g.len(), len(g.target)), letters: newRegister(), cycles: newRegister(),
	}
	err := g.components(func(component []state) error {
		switch inner := u.innerArcs(component); inner {
		case 0:
			u.class[component[0]] = u.register(component[0])
			return b.poll(1 + g.degree(component[0]))
		case len(component):
			return u.addCycle(component)
		default:
			return u.addTangle(component)
		}
	})
	return partition{u.class, u.finished.len() + u.unregistered}, err
}

// A bottomUp holds the minimal automaton of the components taken so far.
type bottomUp struct {
	g      *graph
	budget *budget
	class  []int32
	// finished numbers the classes by signature. A state on no cycle is found
	// here whether it equals another such state or wraps onto a component.
	finished *classRegister
	// unregistered counts the classes of the start's component, which is the
	// last: nothing will look for them.
	unregistered int
	// letters numbers signatures in which the arcs within a component are undecided.
	letters *register
	// cycles numbers the least rotations of words of letters, and cycleClass
	// gives the first of each one's consecutive classes.
	cycles     *register
	cycleClass []int32
	tangles    tangleIndex
	buffer     []int32
}

func (u *bottomUp) innerArcs(component []state) (n int) {
	for _, s := range component {
		for _, t := range u.g.targets(s) {
			if u.class[t] == undecided {
				n++
			}
		}
	}
	return n
}

func (u *bottomUp) signature(s state) []int32 {
	u.buffer = u.g.signature(u.buffer[:0], s, u.class)
	return u.buffer
}

func (u *bottomUp) register(s state) int32 {
	return u.finished.class(u.signature(s))
}

// addCycle gives classes to a simple cycle, listed in order. It cannot wrap onto
// another simple cycle: the state that leads there would have two arcs in it.
func (u *bottomUp) addCycle(cycle []state) error {
	if wrapped, err := u.wrap(cycle); wrapped || err != nil {
		return err
	}
	word := make([]int32, len(cycle))
	for i, s := range cycle {
		word[i], _ = u.letters.number(u.signature(s))
	}
	root := primitiveRoot(word)
	if cycle[0] == u.g.start && u.cycles.len() == 0 { // the only cycle: there is none to look up
		u.numberAround(cycle, int32(u.finished.len()), 0, len(root))
		u.unregistered = len(root)
		return u.budget.poll(len(cycle))
	}
	shift := leastRotation(root)
	number, isNew := u.cycles.number(slices.Concat(root[shift:], root[:shift]))
	if isNew {
		u.cycleClass = append(u.cycleClass, int32(u.finished.len()))
	}
	u.numberAround(cycle, u.cycleClass[number], (len(root)-shift)%len(root), len(root))
	if isNew && cycle[0] == u.g.start {
		u.unregistered = len(root)
	} else if isNew {
		for i := range root {
			u.register(cycle[(shift+i)%len(root)])
		}
	}
	return u.budget.poll(len(cycle))
}

// numberAround gives the states of a cycle the classes from first on, in turn,
// beginning at a place in the period.
func (u *bottomUp) numberAround(cycle []state, first int32, place, period int) {
	for _, s := range cycle {
		u.class[s] = first + int32(place)
		if place++; place == period {
			place = 0
		}
	}
}
