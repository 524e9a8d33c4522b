package minimize

// bubenzer is Bubenzer's algorithm for acyclic automata (2011). One depth-first
// walk finishes each state after its targets, and looks its signature up in a
// register: a known signature is an equivalent state.
func bubenzer(g *graph, b *budget) (partition, error) {
	class := make([]int32, g.len())
	register := newClassRegister(g.len(), len(g.target))
	var signature []int32
	err := g.postorder(b, refuseCycles, func(s state) {
		signature = g.signature(signature[:0], s, class)
		class[s] = register.class(signature)
	})
	return partition{class, register.len()}, err
}
