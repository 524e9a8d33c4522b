package minimize

import "fmt"

// maxPairsInTest bounds the pairs that one test of two states may hold: 150 MB.
const maxPairsInTest = 1 << 22

// stepsPerPairArc is the price of following two states on a symbol.
const stepsPerPairArc = 4

var errTooManyPairs = fmt.Errorf("%w: more than %d pairs of states in one test", ErrBudget, maxPairsInTest)

// A pair is two states, the smaller first.
type pair struct{ p, q state }

func pairOf(p, q state) pair { return pair{min(p, q), max(p, q)} }

// A pairVisit is a pair on the path of a depth-first test.
type pairVisit struct {
	pair
	arcs int32 // how many have been followed
}

// follow takes the next arc of both states, which have the same symbols.
func (v *pairVisit) follow(g *graph) (p, q state, ok bool) {
	i := g.first[v.p] + v.arcs
	if i == g.first[v.p+1] {
		return 0, 0, false
	}
	j := g.first[v.q] + v.arcs
	v.arcs++
	return g.target[i], g.target[j], true
}

// A pairSet is a set that forgets its newest pairs first, which lets it empty
// in time proportional to its contents.
type pairSet struct {
	pairs []pair // oldest first
	slots []pair // the zero pair marks a free one
}

func (s *pairSet) slot(x pair) *pair {
	mask := uint64(len(s.slots) - 1)
	i := mix(uint64(x.p)<<32|uint64(x.q)) & mask
	for s.slots[i] != x && s.slots[i] != (pair{}) {
		i = (i + 1) & mask
	}
	return &s.slots[i]
}

// add reports whether x, two different states, is new.
func (s *pairSet) add(x pair) bool {
	if 2*len(s.pairs) >= len(s.slots) {
		s.slots = make([]pair, max(2*len(s.slots), 16))
		for _, old := range s.pairs {
			*s.slot(old) = old
		}
	}
	slot := s.slot(x)
	if *slot == x {
		return false
	}
	*slot, s.pairs = x, append(s.pairs, x)
	return true
}

// truncate keeps the n oldest pairs.
func (s *pairSet) truncate(n int) {
	for i := len(s.pairs) - 1; i >= n; i-- {
		*s.slot(s.pairs[i]) = pair{}
	}
	s.pairs = s.pairs[:n]
}

// A pairCursor lists the pairs of states that share a block, in the papers' order.
type pairCursor struct {
	blockOf []int32
	states  []state
	first   []int32
	i, j    int32 // index states
}

func newPairCursor(blocks partition) pairCursor {
	states, first := blocks.members()
	return pairCursor{blockOf: blocks.of, states: states, first: first}
}

// next returns the next pair of which neither state has been merged into another.
func (c *pairCursor) next(merged unionFind) (x pair, steps int, ok bool) {
	for ; int(c.i) < len(c.states); c.i, c.j = c.i+1, c.i+1 {
		p := c.states[c.i]
		end := c.first[c.blockOf[p]+1]
		for c.j++; c.j < end && merged.isRoot(p); c.j++ {
			steps++
			if q := c.states[c.j]; merged.isRoot(q) {
				return pair{p, q}, steps, true
			}
		}
	}
	return pair{}, steps, false
}

// A unionFind holds each state's parent. A set's root is its least state.
type unionFind []state

func newUnionFind(n int) unionFind {
	u := make(unionFind, n)
	for s := range u {
		u[s] = state(s)
	}
	return u
}

func (u unionFind) isRoot(s state) bool { return u[s] == s }

func (u unionFind) find(s state) state {
	for u[s] != s {
		u[s], s = u[u[s]], u[u[s]]
	}
	return s
}

func (u unionFind) union(x pair) {
	roots := pairOf(u.find(x.p), u.find(x.q))
	u[roots.q] = roots.p
}

func (u unionFind) partition() partition {
	p := partition{of: make([]int32, len(u))}
	for s, parent := range u {
		if parent == state(s) {
			p.of[s] = int32(p.count)
			p.count++
		} else {
			p.of[s] = p.of[parent]
		}
	}
	return p
}
