package minimize

// watson is Watson's incremental algorithm (2001). It tests each pair of states
// by following both on every symbol, and takes a pair as equivalent when it
// meets it again on the path, or at a depth that no shortest distinguishing
// word can reach. A test remembers nothing off its path, so it can take
// exponential time.
//
// It tests only pairs with the same labels and symbols, and does not follow two
// states that it has already merged.
func watson(g *graph, b *budget) (partition, error) {
	w := watsonTester{g: g, outlines: g.outlines(), merged: newUnionFind(g.len())}
	for pairs := newPairCursor(w.outlines); ; {
		x, steps, ok := pairs.next(w.merged)
		if !ok {
			return w.merged.partition(), nil
		}
		if err := b.spend(steps); err != nil {
			return partition{}, err
		}
		equivalent, err := w.test(x, b)
		if err != nil {
			return partition{}, err
		}
		if equivalent {
			w.merged.union(x)
		}
	}
}

type watsonTester struct {
	g        *graph
	outlines partition
	merged   unionFind
	path     []pairVisit
	onPath   pairSet
}

func (w *watsonTester) test(x pair, b *budget) (equivalent bool, err error) {
	w.onPath.truncate(0)
	w.onPath.add(x)
	w.path = append(w.path[:0], pairVisit{pair: x})
	for len(w.path) > 0 {
		if err := b.spend(stepsPerPairArc); err != nil {
			return false, err
		}
		p, q, ok := w.path[len(w.path)-1].follow(w.g)
		if !ok {
			w.path = w.path[:len(w.path)-1]
			w.onPath.truncate(len(w.path))
			continue
		}
		if w.outlines.of[p] != w.outlines.of[q] {
			return false, nil
		}
		next := pairOf(w.merged.find(p), w.merged.find(q))
		if next.p != next.q && len(w.path) < w.g.len() && w.onPath.add(next) {
			w.path = append(w.path, pairVisit{pair: next})
		}
	}
	return true, nil
}
