package minimize

import "slices"

// backwardDepth is the algorithm of Liu, Huang, Zhang, Guo and Su (2016). It
// partitions the states by their shortest ways to acceptance, refines the blocks
// by a hash of their transitions until none splits, and then checks for hash
// collisions.
//
// The paper searches backwards from each accepting state, which parts states
// that are equivalent when those are, and visits every arc each time. Here one
// search starts from all of them. To make up for that, a block keeps the label
// set and all the symbols of its least shortest way, where the paper keeps the
// first symbol. For the departures in refining, see [hashRefiner].
func backwardDepth(g *graph, b *budget) (partition, error) {
	return backwardDepthWithHash(g, b, ^uint64(0))
}

// backwardDepthWithHash keeps only some bits of the hash, to let a test force collisions.
func backwardDepthWithHash(g *graph, b *budget, hashBits uint64) (partition, error) {
	back := g.reversed()
	coarse := g.depthPartition(back)
	if err := b.poll(g.size()); err != nil || coarse.count == g.len() {
		return coarse, err
	}
	r := newHashRefiner(g, back, coarse, hashBits)
	// Whole passes pay only where a hash is a few terms.
	if len(g.target) > 8*g.len() {
		r.startCorrecting()
	}
	for {
		if err := r.splitByHashes(b); err != nil {
			return partition{}, err
		}
		before := r.count
		if err := r.splitCollisions(b); err != nil || r.count == before {
			return r.partition, err
		}
	}
}

// depthPartition groups the states by the least of their shortest accepted
// words, and its label set. The blocks are numbered nearest to acceptance first.
func (g *graph) depthPartition(back *arcs) partition {
	of := make([]int32, g.len())
	depth, via, order := back.distances(g.statesWhere(accepts))
	seen := newClassRegister(g.len(), g.len())
	for _, s := range order {
		if depth[s] == 0 {
			of[s] = seen.class([]int32{int32(g.accept[s])})
			continue
		}
		arc, _ := slices.BinarySearch(g.symbols(s), via[s])
		of[s] = seen.class([]int32{int32(g.accept[s]), int32(via[s]), of[g.targets(s)[arc]]})
	}
	return partition{of, seen.len()}
}
