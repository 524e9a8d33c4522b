package minimize

import "slices"

// A tangle is a strongly connected component that is not a simple cycle.
//
// If one state of a component equals a finished class, so do all, and one walk
// through both shows it. A tangleIndex keeps the number of such walks small.
type tangleIndex struct {
	// alike lists the classes that look the same in tangles that look the same.
	alike map[appearance][]int32
	// ranges are the classes of each tangle, ascending.
	ranges []tangleRange
	index  []state // scratch space
	walked []state
}

// An appearance hashes a class's surroundings, and those of its whole tangle.
type appearance struct{ class, tangle uint64 }

type tangleRange struct {
	first, end int32
	back       *arcs // the inner arcs, reversed, among classes counted from first
}

// addTangle gives classes to a component that is not a simple cycle. It is
// minimized by partition refinement, and compared with the tangles of the same
// appearance. That and wrapping are quadratic at worst.
func (u *bottomUp) addTangle(component []state) error {
	if wrapped, err := u.wrap(component); wrapped || err != nil {
		return err
	}
	if u.tangles.index == nil {
		u.tangles.index, u.tangles.alike = make([]state, u.g.len()), map[appearance][]int32{}
	}
	inner, coarse := u.g.undecidedPart(component, u.class, u.tangles.index)
	blocks, err := refine(inner, coarse, u.budget)
	if err != nil {
		return err
	}
	minimal, members := quotient(inner, blocks, component)
	looks := u.appearances(minimal, members)
	rarest := 0
	for i, look := range looks {
		if len(u.tangles.alike[look]) < len(u.tangles.alike[looks[rarest]]) {
			rarest = i
		}
	}
	if merged, err := u.mapOntoAny(members[rarest], u.tangles.alike[looks[rarest]]); merged || err != nil {
		return err
	}

	first := int32(u.finished.len())
	for i, s := range component {
		u.class[s] = first + blocks.of[i]
	}
	if component[0] == u.g.start {
		u.unregistered = len(members)
		return nil
	}
	for i, s := range members {
		u.tangles.alike[looks[i]] = append(u.tangles.alike[looks[i]], u.register(s))
	}
	u.tangles.ranges = append(u.tangles.ranges, tangleRange{first, int32(u.finished.len()), minimal.reversed()})
	return nil
}

// quotient returns the arcs among the blocks, and one of the states for each block.
func quotient(a *arcs, blocks partition, states []state) (*arcs, []state) {
	members := make([]state, blocks.count)
	for s, block := range blocks.of {
		members[block] = state(s)
	}
	most := 0
	for _, s := range members {
		most += a.degree(s)
	}
	out := newArcs(blocks.count, most)
	for block, s := range members {
		symbols := a.symbols(s)
		for i, t := range a.targets(s) {
			out.add(symbols[i], state(blocks.of[t]))
		}
		out.endState()
		members[block] = states[s]
	}
	return out, members
}

// appearances hashes what each state of a minimal tangle sees a few arcs ahead.
func (u *bottomUp) appearances(tangle *arcs, members []state) []appearance {
	const lookAhead = 3
	hash, next := make([]uint64, len(members)), make([]uint64, len(members))
	for i, s := range members {
		letter, _ := u.letters.number(u.signature(s))
		hash[i] = uint64(letter)
	}
	for range lookAhead {
		for i, h := range hash {
			for _, t := range tangle.targets(state(i)) {
				h = mix(h) + hash[t]
			}
			next[i] = mix(h)
		}
		hash, next = next, hash
	}
	var whole uint64
	for _, h := range hash {
		whole += h
	}
	looks := make([]appearance, len(members))
	for i, h := range hash {
		looks[i] = appearance{h, whole}
	}
	return looks
}

// wrap tries to map a component onto a tangle that it leads to. That can only
// be the tangle of its newest target, and a state with an arc into the tangle
// can only equal a class that has the same arc.
func (u *bottomUp) wrap(component []state) (bool, error) {
	if len(u.tangles.ranges) == 0 {
		return false, nil
	}
	var from state
	var symbol uint8
	newest := int32(undecided)
	for _, s := range component {
		for i, t := range u.g.targets(s) {
			if u.class[t] > newest {
				from, symbol, newest = s, u.g.symbols(s)[i], u.class[t]
			}
		}
	}
	i, _ := slices.BinarySearchFunc(u.tangles.ranges, newest, func(r tangleRange, class int32) int { return int(r.end - 1 - class) })
	if i == len(u.tangles.ranges) || newest < u.tangles.ranges[i].first {
		return false, nil
	}
	tangle := u.tangles.ranges[i]
	entry := state(newest - tangle.first)
	var candidates []int32
	for j, source := range tangle.back.targets(entry) {
		if tangle.back.symbols(entry)[j] == symbol {
			candidates = append(candidates, tangle.first+int32(source))
		}
	}
	if err := u.budget.spend(tangle.back.degree(entry)); err != nil {
		return false, err
	}
	return u.mapOntoAny(from, candidates)
}

// mapOntoAny gives classes to the component of s if s equals one of the candidates.
func (u *bottomUp) mapOntoAny(s state, candidates []int32) (bool, error) {
	for _, class := range candidates {
		equal, steps := u.mapOnto(s, class)
		if err := u.budget.spend(steps); equal || err != nil {
			return equal, err
		}
	}
	return false, nil
}

// mapOnto assumes that s is of a class, and follows both to check it.
func (u *bottomUp) mapOnto(s state, class int32) (equal bool, steps int) {
	u.class[s] = class
	walked := u.tangles.walked[:0]
	walked = append(walked, s)
	equal = true
	for i := 0; i < len(walked) && equal; i++ {
		s := walked[i]
		want := u.finished.signature(u.class[s])
		if equal = len(want) == 1+2*u.g.degree(s); equal {
			for j, t := range u.g.targets(s) {
				if u.class[t] == undecided {
					u.class[t], walked = want[2+2*j], append(walked, t)
				}
			}
			equal = slices.Equal(u.signature(s), want)
		}
		steps += len(want)
	}
	if !equal {
		for _, s := range walked {
			u.class[s] = undecided
		}
	}
	u.tangles.walked = walked
	return equal, steps
}
