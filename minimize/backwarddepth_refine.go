package minimize

import "slices"

// A hashRefiner splits one block at a time by the hashes of its states.
//
// The paper hashes every state again in each pass. So does this, while a pass
// moves many states. After that it uses that a hash is a sum with a term for each
// arc: a state that changes its block corrects the hashes of those that lead to
// it, and only their blocks are looked at again. The largest part of a split
// keeps the block's number, and so corrects nothing.
type hashRefiner struct {
	partition
	g       *graph
	back    *arcs
	weights [256]uint64 // of each symbol in a hash
	hashes  []uint64    // of each state that shares its block
	states  []state     // by block
	blocks  []span
	settled []bool  // by block: it has several states, and is not in changed
	changed []int32 // the blocks to look at again
	// correcting means that the hashes are kept up to date.
	correcting bool
	moved      int // states that have changed their block
	// Scratch space of a split.
	table    []int32
	partOf   []int32 // by place in the block
	parts    []part
	unsorted []state
}

// A span is states[first:end].
type span struct{ first, end int32 }

// A part is the states of a block that stay together.
type part struct {
	hash        uint64
	size, place int32
}

func newHashRefiner(g *graph, back *arcs, p partition, hashBits uint64) *hashRefiner {
	n := g.len()
	r := &hashRefiner{partition: p, g: g, back: back, hashes: make([]uint64, n), blocks: make([]span, p.count, n), settled: make([]bool, n)}
	for symbol := range g.firstByte {
		r.weights[symbol] = mix(uint64(symbol)) & hashBits
	}
	var first []int32
	r.states, first = p.members()
	for block := range r.blocks {
		r.blocks[block] = span{first[block], first[block+1]}
		r.settled[block] = first[block+1]-first[block] > 1
	}
	return r
}

// hash adds up, for each arc, its symbol's weight times one more than its target's block.
func (r *hashRefiner) hash(s state) (sum uint64) {
	of, targets := r.of, r.g.targets(s)
	for i, symbol := range r.g.symbols(s)[:len(targets)] {
		sum += r.weights[symbol] * uint64(of[targets[i]]+1)
	}
	return sum
}

func (r *hashRefiner) statesOf(block int32) []state {
	return r.states[r.blocks[block].first:r.blocks[block].end]
}

// rehash computes the hashes of a block afresh, and returns the steps that it took.
func (r *hashRefiner) rehash(block int32) (steps int) {
	states := r.statesOf(block)
	for _, s := range states {
		r.hashes[s] = r.hash(s)
	}
	return len(states) * r.g.degree(states[0])
}

// splitByHashes goes on until the states of each block have one hash.
func (r *hashRefiner) splitByHashes(b *budget) error {
	for !r.correcting {
		r.moved = 0
		hashed, err := r.wholePass(b)
		if err != nil || r.moved == 0 {
			return err
		}
		if 4*r.moved < hashed {
			r.startCorrecting()
		}
	}
	var pass []int32
	for len(r.changed) > 0 {
		pass, r.changed = r.changed, pass[:0]
		for _, block := range pass {
			r.settled[block] = true
			if err := b.spend(r.split(block)); err != nil {
				return err
			}
		}
	}
	return nil
}

// wholePass hashes and splits every block of several states, and counts those states.
func (r *hashRefiner) wholePass(b *budget) (hashed int, err error) {
	for block := range int32(r.count) {
		if r.settled[block] {
			hashed += len(r.statesOf(block))
			if err := b.spend(r.rehash(block) + r.split(block)); err != nil {
				return 0, err
			}
		}
	}
	return hashed, nil
}

func (r *hashRefiner) startCorrecting() {
	r.correcting = true
	for s, block := range r.of {
		if r.settled[block] {
			r.hashes[s] = r.hash(state(s))
		}
	}
	for block := range int32(r.count) {
		if r.settled[block] {
			r.settled[block], r.changed = false, append(r.changed, block)
		}
	}
}

// split divides a block by its hashes, and returns the steps that it took.
func (r *hashRefiner) split(block int32) (steps int) {
	states := r.statesOf(block)
	if !slices.ContainsFunc(states[1:], func(s state) bool { return r.hashes[s] != r.hashes[states[0]] }) {
		return len(states)
	}
	r.groupByHash(states)
	return 2*len(states) + r.separate(block)
}

// groupByHash sets r.parts and r.partOf.
func (r *hashRefiner) groupByHash(states []state) {
	size := tableSize(len(states))
	table, partOf, parts := doubled(r.table[:0], size)[:size], doubled(r.partOf[:0], len(states)), doubled(r.parts[:0], len(states))
	clear(table)
	for _, s := range states {
		hash := r.hashes[s]
		at := int(mix(hash) & uint64(size-1))
		for table[at] != 0 && parts[table[at]-1].hash != hash {
			at = (at + 1) & (size - 1)
		}
		if table[at] == 0 {
			parts = append(parts, part{hash: hash})
			table[at] = int32(len(parts))
		}
		parts[table[at]-1].size++
		partOf = append(partOf, table[at]-1)
	}
	r.table, r.partOf, r.parts = table, partOf, parts
}

// splitCollisions parts, in each block, the states whose transitions differ from the first's.
func (r *hashRefiner) splitCollisions(b *budget) error {
	for block := range int32(r.count) {
		// A block that waits must not shrink to one state: it is checked next time.
		if !r.settled[block] {
			continue
		}
		states := r.statesOf(block)
		symbols, targets := r.g.symbols(states[0]), r.g.targets(states[0])
		r.partOf, r.parts = append(r.partOf[:0], 0), append(r.parts[:0], part{size: 1}, part{})
		for _, s := range states[1:] {
			which := int32(0)
			if !slices.Equal(r.g.symbols(s), symbols) || !r.together(r.g.targets(s), targets) {
				which = 1
			}
			r.partOf = append(r.partOf, which)
			r.parts[which].size++
		}
		steps := len(states) * (1 + len(targets))
		if r.parts[1].size > 0 {
			steps += r.separate(block)
		}
		if err := b.spend(steps); err != nil {
			return err
		}
	}
	return nil
}

// separate makes a block of each of r.parts, and returns the steps that it took.
func (r *hashRefiner) separate(block int32) (steps int) {
	largest := 0
	for i, p := range r.parts {
		if p.size > r.parts[largest].size {
			largest = i
		}
	}
	r.unsorted = append(r.unsorted[:0], r.statesOf(block)...)
	r.moved += len(r.unsorted) - int(r.parts[largest].size)
	place := r.blocks[block].first
	for i, p := range r.parts {
		number := block
		if i != largest {
			number, r.blocks = int32(len(r.blocks)), append(r.blocks, span{})
		}
		r.blocks[number], r.settled[number] = span{place, place + p.size}, p.size > 1
		r.parts[i].place = place
		place += p.size
	}
	for i, s := range r.unsorted {
		p := &r.parts[r.partOf[i]]
		r.states[p.place] = s
		p.place++
	}
	// All must have moved before any correction looks up the block that it changes.
	firstNew := int32(r.count)
	r.count = len(r.blocks)
	for number := firstNew; int(number) < r.count; number++ {
		for _, s := range r.statesOf(number) {
			r.of[s] = number
		}
	}
	if !r.correcting {
		return 0
	}
	for number := firstNew; int(number) < r.count; number++ {
		for _, s := range r.statesOf(number) {
			steps += r.correct(s, uint64(number-block))
		}
	}
	return steps
}

// correct tells the states that lead to s by how much the number of its block has grown.
func (r *hashRefiner) correct(s state, growth uint64) (steps int) {
	of, hashes, settled, sources := r.of, r.hashes, r.settled, r.back.targets(s)
	for i, symbol := range r.back.symbols(s)[:len(sources)] {
		source := sources[i]
		hashes[source] += r.weights[symbol] * growth
		if block := of[source]; settled[block] {
			settled[block], r.changed = false, append(r.changed, block)
		}
	}
	return len(sources)
}
