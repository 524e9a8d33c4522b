package acceptor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

const (
	// maxPairs bounds the pairs of states that a comparison visits, as in dfa.Compare.
	maxPairs = 1 << 24
	// Two weights are equal within fstequivalent's tolerance, and a share of their size for the rounding of long sums.
	tolerance, relativeTolerance = 1.0 / 1024, 1e-5
)

// A Comparison says how two acceptors differ. Each example is the names of its labels,
// and is nil if there is none.
type Comparison struct {
	// Only has, for each acceptor, a shortest string that it alone accepts.
	Only [2][]string
	// Weighed is a string to which they give different Weights. It is set only if they accept the same strings.
	Weighed []string
	Weights [2]Weight
}

// Equal reports whether they accept the same strings, with the same weights.
func (c Comparison) Equal() bool { return c.Only[0] == nil && c.Only[1] == nil && c.Weighed == nil }

// Compare walks the pairs of states of two acceptors, breadth-first.
func Compare(ctx context.Context, first, second *Acceptor) (Comparison, error) {
	p := product{sides: [2]*Acceptor{first.trimmed(), second.trimmed()}}
	if (first.symbols == nil) != (second.symbols == nil) && first.Transitions() > 0 && second.Transitions() > 0 {
		return Comparison{}, errors.New("one has symbols for labels and the other numbers: name their table with -symbols")
	}
	var start visit
	for i, a := range p.sides {
		start.states[i], start.weights[i] = a.entry()
	}
	c, err := p.compare(ctx, start)
	if err == nil && !c.Equal() && p.metEpsilon {
		// Read as a symbol, the empty label can prove them equal, but not different.
		return Comparison{}, errors.New("they have arcs with the empty label in different places: run fstrmepsilon and fstdeterminize on both first")
	}
	return c, err
}

type product struct {
	sides      [2]*Acceptor
	visits     []visit
	metEpsilon bool
}

// A visit is a pair of states, reached from an earlier visit by one label.
type visit struct {
	states  [2]dfa.State
	weights [2]float64 // of the way there
	from    int
	via     string
}

func (p *product) compare(ctx context.Context, start visit) (c Comparison, err error) {
	p.visits = []visit{start}
	seen := map[[2]dfa.State]int{start.states: 0}
	var suspects []visit // if there are any, some string that starts as one of them weighs differently
	for i := 0; i < len(p.visits); i++ {
		if len(p.visits) > maxPairs {
			return c, fmt.Errorf("the comparison needs more than %d pairs of states", maxPairs)
		} else if i%1024 == 0 && ctx.Err() != nil {
			return c, ctx.Err()
		}
		at := p.visits[i]
		ends := p.endWeights(at)
		for side := range ends {
			if c.Only[side] == nil && !math.IsInf(ends[side], 1) && math.IsInf(ends[1-side], 1) {
				c.Only[side] = p.spell(at)
			}
		}
		if suspects == nil && differ(ends[0]-ends[1], ends) {
			suspects = []visit{at}
		}
		for _, next := range p.successors(at, i) {
			if j, known := seen[next.states]; !known {
				seen[next.states], p.visits = len(p.visits), append(p.visits, next)
			} else if suspects == nil && differ(next.gap()-p.visits[j].gap(), next.weights) {
				suspects = []visit{p.visits[j], next}
			}
		}
	}
	if c.Equal() && suspects != nil {
		c.Weighed, c.Weights = p.weighApart(suspects)
	}
	return c, nil
}

func (v visit) gap() float64 { return v.weights[0] - v.weights[1] }

func differ(gap float64, sizes [2]float64) bool {
	return math.Abs(gap) > tolerance+relativeTolerance*max(math.Abs(sizes[0]), math.Abs(sizes[1]))
}

func (p *product) stateOf(v visit, side int) state {
	if v.states[side] == dfa.Dead {
		return state{final: impossible}
	}
	return p.sides[side].states[v.states[side]]
}

// endWeights returns what each side gives to a string that ends at v.
func (p *product) endWeights(v visit) [2]float64 {
	return [2]float64{v.weights[0] + float64(p.stateOf(v, 0).final), v.weights[1] + float64(p.stateOf(v, 1).final)}
}

// successors merges the arcs of both states of a visit, whose index is from.
func (p *product) successors(v visit, from int) (all []visit) {
	arcs := [2][]arc{p.stateOf(v, 0).arcs, p.stateOf(v, 1).arcs}
	for len(arcs[0])+len(arcs[1]) > 0 {
		order := p.compareFirst(arcs)
		next := visit{states: [2]dfa.State{dfa.Dead, dfa.Dead}, from: from}
		for side, takes := range [2]bool{order <= 0, order >= 0} {
			if takes {
				x := arcs[side][0]
				next.states[side], next.weights[side] = x.target, v.weights[side]+float64(x.weight)
				next.via, arcs[side] = p.sides[side].symbols.name(x.label), arcs[side][1:]
				p.metEpsilon = p.metEpsilon || x.label == epsilon
			}
		}
		all = append(all, next)
	}
	return all
}

// compareFirst orders the first labels of two lists of arcs. An empty list comes last.
func (p *product) compareFirst(arcs [2][]arc) int {
	if len(arcs[0]) == 0 || len(arcs[1]) == 0 {
		return cmp.Compare(len(arcs[1]), len(arcs[0]))
	}
	a, b := arcs[0][0].label, arcs[1][0].label
	if first, second := p.sides[0].symbols, p.sides[1].symbols; first != nil && first.invented && a != epsilon && b != epsilon {
		return cmp.Compare(first.name(a), second.name(b)) // each has numbers of its own
	}
	return cmp.Compare(a, b)
}

// spell returns the string that leads to a visit.
func (p *product) spell(v visit) []string {
	names := []string{}
	for ; v.via != ""; v = p.visits[v.from] {
		names = append(names, v.via)
	}
	slices.Reverse(names)
	return names
}

// weighApart ends each suspect in the shortest way, and returns the string whose weights differ most.
func (p *product) weighApart(suspects []visit) (names []string, weights [2]Weight) {
	widest := -1.0
	for _, v := range suspects {
		end := p.nearestEnd(v)
		if w := p.endWeights(end); math.Abs(w[0]-w[1]) > widest {
			widest, names, weights = math.Abs(w[0]-w[1]), p.spell(end), [2]Weight{Weight(w[0]), Weight(w[1])}
		}
	}
	return names, weights
}

// nearestEnd goes on from v to where both sides accept. They are trimmed, and accept the same strings.
func (p *product) nearestEnd(v visit) visit {
	i, seen := len(p.visits), map[[2]dfa.State]bool{}
	for p.visits = append(p.visits, v); p.stateOf(p.visits[i], 0).final == impossible; i++ {
		for _, next := range p.successors(p.visits[i], i) {
			if !seen[next.states] {
				seen[next.states], p.visits = true, append(p.visits, next)
			}
		}
	}
	return p.visits[i]
}
