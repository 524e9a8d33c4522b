package minimize

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// maxSearches bounds the backward searches, each of which visits every arc.
const maxSearches = 4

// backwardDepth is the algorithm of Liu, Huang, Zhang, Guo and Su (2016). It
// partitions the states by their distance to acceptance and the symbol that
// begins the way there, refines the blocks by a hash of their transitions until
// none splits, and then checks for hash collisions.
//
// The paper measures the distance to each accepting state, which parts states
// that are equivalent when those are. Here a search starts from all states with
// a label set at once, and takes the least symbol among the shortest ways. Many
// label sets share a few searches, which is as sound.
func backwardDepth(g *graph, b *budget) (partition, error) {
	return backwardDepthWithHash(g, b, ^uint64(0))
}

// backwardDepthWithHash keeps only some bits of the hash, to let a test force collisions.
func backwardDepthWithHash(g *graph, b *budget, hashBits uint64) (partition, error) {
	coarse, err := g.depthPartition(b)
	if err != nil || coarse.count == g.len() {
		return coarse, err
	}
	r := hashRefiner{g: g, partition: coarse, hashBits: hashBits}
	states, first := coarse.members()
	for block := range coarse.count {
		r.keep(states[first[block]:first[block+1]])
	}
	for {
		split, err := r.pass(b, r.splitByHash)
		if err == nil && !split {
			split, err = r.pass(b, r.splitCollisions)
		}
		if err != nil || !split {
			return r.partition, err
		}
	}
}

// depthPartition groups the states by labels and backward depths. The blocks
// are numbered in the order of the last search, nearest to acceptance first.
func (g *graph) depthPartition(b *budget) (partition, error) {
	back := g.reversed()
	searches := min(slices.Max(g.accept), maxSearches)
	p := partition{of: make([]int32, g.len())}
	for s, set := range g.accept {
		p.of[s] = int32(set)
	}
	seen := newRegister()
	for search := range searches {
		// The last search starts from every accepting state, so it finds all states.
		last := search == searches-1
		depth, via, order := back.distances(g.statesWhere(func(set dfa.LabelSet) bool {
			return accepts(set) && (last || set%searches == search)
		}))
		if !last {
			for s, d := range depth {
				if d == undecided {
					order = append(order, state(s))
				}
			}
		}
		seen.reset(p.count)
		for _, s := range order {
			p.of[s], _ = seen.number([]int32{p.of[s], depth[s], int32(via[s])})
		}
		p.count = seen.len()
		if err := b.poll(g.size()); err != nil || p.count == g.len() {
			return p, err
		}
	}
	return p, nil
}

// A hashRefiner splits one block at a time. Each split shows at once in the
// hashes of the blocks after it, so most passes get much further than a round
// of Moore's does.
type hashRefiner struct {
	partition
	g        *graph
	hashBits uint64
	open     [][]state // the blocks of more than one state
	// Scratch space of a split.
	hashes []uint64
	table  []int32
	parts  partition
}

// pass offers each open block to split, which sets r.parts.
func (r *hashRefiner) pass(b *budget, split func(block []state)) (changed bool, err error) {
	blocks, before := r.open, r.count
	r.open = make([][]state, 0, len(blocks))
	for _, block := range blocks {
		r.parts = partition{doubled(r.parts.of[:0], len(block))[:len(block)], 0}
		split(block)
		r.separate(block)
		if err := b.spend(len(block) * (2 + r.g.degree(block[0]))); err != nil {
			return false, err
		}
	}
	return r.count > before, nil
}

// hash is the exclusive or of a word for each arc's symbol and target block.
func (r *hashRefiner) hash(s state) (h uint64) {
	symbols := r.g.symbols(s)
	for i, t := range r.g.targets(s) {
		h ^= mix(uint64(r.of[t]+1)<<8 | uint64(symbols[i]))
	}
	return h & r.hashBits
}

func (r *hashRefiner) splitByHash(block []state) {
	size := tableSize(len(block))
	r.table, r.hashes = doubled(r.table[:0], size)[:size], r.hashes[:0]
	clear(r.table)
	for i, s := range block {
		h := r.hash(s)
		at := h & uint64(size-1)
		for r.table[at] != 0 && r.hashes[r.table[at]-1] != h {
			at = (at + 1) & uint64(size-1)
		}
		if r.table[at] == 0 {
			r.hashes = append(r.hashes, h)
			r.table[at] = int32(len(r.hashes))
		}
		r.parts.of[i] = r.table[at] - 1
	}
	r.parts.count = len(r.hashes)
}

// splitCollisions parts the states whose transitions differ from the first's.
func (r *hashRefiner) splitCollisions(block []state) {
	g, first := r.g, block[0]
	r.parts.count = 1
	for i, s := range block {
		r.parts.of[i] = 0
		if !slices.Equal(g.symbols(s), g.symbols(first)) || !r.together(g.targets(s), g.targets(first)) {
			r.parts.of[i], r.parts.count = 1, 2
		}
	}
}

// separate makes a block of each of r.parts.
func (r *hashRefiner) separate(block []state) {
	if r.parts.count == 1 {
		r.keep(block)
		return
	}
	for i, part := range r.parts.of {
		if part > 0 {
			r.of[block[i]] = int32(r.count) + part - 1
		}
	}
	r.count += r.parts.count - 1
	if r.parts.count == len(block) {
		return
	}
	sorted, first := r.parts.members()
	for i, index := range sorted {
		sorted[i] = block[index]
	}
	copy(block, sorted)
	for part := range r.parts.count {
		r.keep(block[first[part]:first[part+1]])
	}
}

func (r *hashRefiner) keep(block []state) {
	if len(block) > 1 {
		r.open = append(r.open, block)
	}
}
