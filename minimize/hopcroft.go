package minimize

// hopcroft is Hopcroft's algorithm (1971). It takes a waiting block and splits
// every block into the states that lead there on a symbol and those that do
// not. Of a split block only the smaller part has to wait, so a state waits
// O(log n) times.
//
// A block waits once for all symbols, and only the arcs that enter it are
// visited, which keeps the cost at O(m log n) for a partial automaton.
func hopcroft(g *graph, b *budget) (partition, error) {
	return refine(&g.arcs, g.outlines(), b)
}

// refine returns the coarsest refinement of p, which it consumes, that the arcs
// respect. The states of a block of p must have arcs on the same symbols.
func refine(a *arcs, p partition, b *budget) (partition, error) {
	if p.count == a.len() {
		return p, nil
	}
	r := newRefiner(p)
	back := a.reversed()
	var entering symbolBuckets
	for len(r.waiting) > 0 && len(r.blocks) < a.len() {
		splitter := r.blocks[r.waiting[len(r.waiting)-1]]
		r.waiting = r.waiting[:len(r.waiting)-1]
		entering.fill(back, r.states[splitter.first:splitter.end], inAnyOrder)
		for i := range entering.symbols {
			r.split(entering.bucket(i))
		}
		if err := b.poll(1 + len(entering.states)); err != nil {
			return partition{}, err
		}
	}
	return partition{r.blockOf, len(r.blocks)}, nil
}

// A refiner is a partition that splits in time proportional to the states moved.
type refiner struct {
	states  []state // by block
	place   []int32 // each state's index in states
	blockOf []int32
	blocks  []block
	waiting []int32
	touched []int32
}

// A block is states[first:end], of which those before marked are marked.
type block struct{ first, marked, end int32 }

func newRefiner(p partition) *refiner {
	states, first := p.members()
	r := &refiner{states: states, place: make([]int32, len(states)), blockOf: p.of, blocks: make([]block, p.count, len(states))}
	for i, s := range states {
		r.place[s] = int32(i)
	}
	largest := 0
	for b := range r.blocks {
		r.blocks[b] = block{first[b], first[b], first[b+1]}
		if first[b+1]-first[b] > first[largest+1]-first[largest] {
			largest = b
		}
	}
	// An arc that enters none of the other blocks enters the largest.
	for b := range p.count {
		if b != largest {
			r.waiting = append(r.waiting, int32(b))
		}
	}
	return r
}

// split parts the given states, all different, from the rest of their blocks.
func (r *refiner) split(states []state) {
	r.touched = r.touched[:0]
	for _, s := range states {
		b := &r.blocks[r.blockOf[s]]
		if b.end-b.first == 1 {
			continue
		}
		if b.marked == b.first {
			r.touched = append(r.touched, r.blockOf[s])
		}
		from, other := r.place[s], r.states[b.marked]
		r.states[from], r.place[other] = other, from
		r.states[b.marked], r.place[s] = s, b.marked
		b.marked++
	}
	for _, touched := range r.touched {
		b := &r.blocks[touched]
		smaller, larger := block{b.first, b.first, b.marked}, block{b.marked, b.marked, b.end}
		if larger.end-larger.first < smaller.end-smaller.first {
			smaller, larger = larger, smaller
		}
		// The larger part keeps the number, and with it any place in the queue.
		*b = larger
		if smaller.first < smaller.end {
			number := int32(len(r.blocks))
			r.blocks, r.waiting = append(r.blocks, smaller), append(r.waiting, number)
			for _, s := range r.states[smaller.first:smaller.end] {
				r.blockOf[s] = number
			}
		}
	}
}
