package minimize

// revuz is Revuz's algorithm for acyclic automata (1992). Equivalent states have
// the same height, the length of their longest path. So it takes the heights in
// turn, from the lowest, and bucket-sorts each one's states by their signatures.
//
// As in the paper, the sort only brings equal signatures together, through an
// array that is cleared after use, so it never pays for absent keys.
func revuz(g *graph, b *budget) (partition, error) {
	heights := partition{of: make([]int32, g.len())}
	err := g.postorder(b, refuseCycles, func(s state) {
		for _, t := range g.targets(s) {
			heights.of[s] = max(heights.of[s], heights.of[t]+1)
		}
	})
	if err != nil {
		return partition{}, err
	}
	heights.count = int(heights.of[g.start]) + 1
	states, first := heights.members()

	// The heights are spent, so their array takes the classes.
	sorter := signatureSorter{g: g, classes: partition{of: heights.of}}
	for h := range heights.count {
		if err := sorter.sort(states[first[h]:first[h+1]], b); err != nil {
			return partition{}, err
		}
	}
	return sorter.classes, nil
}

// A signatureSorter is a radix sort that starts at the front of the signatures
// and gives each bucket that cannot be split a new class.
type signatureSorter struct {
	g       *graph
	classes partition
	pending []bucket
	// Scratch space of a pass.
	keys, distinct []int32
	moved          []state
	end            []int32 // by key; all zero between passes
}

// A bucket holds states whose signatures agree before a position. Position 0 is
// the label set and 1 the number of arcs; each arc's symbol and target follow.
type bucket struct {
	states   []state
	position int32
}

func (r *signatureSorter) sort(states []state, b *budget) error {
	r.pending = append(r.pending, bucket{states, 0})
	for len(r.pending) > 0 {
		top := r.pending[len(r.pending)-1]
		r.pending = r.pending[:len(r.pending)-1]
		if len(top.states) > 1 && int(top.position) < 2+2*r.g.degree(top.states[0]) {
			r.split(top)
		} else {
			for _, s := range top.states {
				r.classes.of[s] = int32(r.classes.count)
			}
			r.classes.count++
		}
		if err := b.poll(len(top.states)); err != nil {
			return err
		}
	}
	return nil
}

func (r *signatureSorter) key(s state, position int32) int32 {
	switch arc := r.g.first[s] + position/2 - 1; {
	case position == 0:
		return int32(r.g.accept[s])
	case position == 1:
		return int32(r.g.degree(s))
	case position%2 == 0:
		return int32(r.g.symbol[arc])
	default:
		return r.classes.of[r.g.target[arc]]
	}
}

// split replaces a bucket by one for each key at its position.
func (r *signatureSorter) split(b bucket) {
	r.keys, r.distinct = doubled(r.keys[:0], len(b.states)), r.distinct[:0]
	for _, s := range b.states {
		key := r.key(s, b.position)
		if missing := int(key) + 1 - len(r.end); missing > 0 {
			r.end = doubled(r.end, missing)[:key+1]
		}
		if r.end[key] == 0 {
			r.distinct = append(r.distinct, key)
		}
		r.end[key]++
		r.keys = append(r.keys, key)
	}
	total := int32(0)
	for _, key := range r.distinct {
		r.pending = append(r.pending, bucket{b.states[total : total+r.end[key]], b.position + 1})
		r.end[key], total = total, total+r.end[key]
	}
	if len(r.distinct) > 1 {
		r.moved = append(r.moved[:0], b.states...)
		for i, key := range r.keys {
			b.states[r.end[key]] = r.moved[i]
			r.end[key]++
		}
	}
	for _, key := range r.distinct {
		r.end[key] = 0
	}
}
