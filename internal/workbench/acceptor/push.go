package acceptor

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

const (
	// delta is fstminimize's: weights are rounded to multiples of it before they are compared.
	delta Weight = 1e-6
	// maxSweepSteps bounds the search for cheapest paths to some seconds.
	maxSweepSteps = 1 << 30
)

var errNegativeCycle = errors.New("the cheapest paths do not settle, as when a cycle's weights add up to less than 0, so weights cannot be pushed")

// push moves the weights of a trimmed acceptor as far towards its start as they
// go, in place. Two states that give the same strings the same weights, but for
// a constant, then have equal arcs (Mohri's weight pushing).
func (a *Acceptor) push(ctx context.Context) error {
	rest, err := a.cheapestRests(ctx)
	if err != nil || a.Len() == 0 {
		return err
	}
	// The start's own share has no earlier arc to go to. If the start can be
	// entered again, OpenFst makes one, and else leaves the share where it is.
	share, reentered := rest[0], a.hasArc(func(x arc) bool { return x.target == 0 })
	for i := range a.states {
		s, kept := &a.states[i], Weight(0)
		if i == 0 && !reentered {
			kept = share
		}
		s.final = rounded(kept + (s.final - rest[i]))
		for j, x := range s.arcs {
			s.arcs[j].weight = rounded(kept + (x.weight + rest[x.target] - rest[i]))
		}
	}
	if reentered && share != 0 {
		a.prependStart(rounded(share))
	}
	return nil
}

func rounded(w Weight) Weight {
	if r := Weight(math.Floor(float64(w/delta+0.5))) * delta; !math.IsInf(float64(r), 0) {
		return r
	}
	return w
}

// cheapestRests returns the least weight from each state to acceptance. It is Bellman and
// Ford's algorithm, since weights may be negative, with sweeps in both directions by turns.
func (a *Acceptor) cheapestRests(ctx context.Context) ([]Weight, error) {
	rest := make([]Weight, a.Len())
	for i, s := range a.states {
		rest[i] = s.final
	}
	sweeps := min(a.Len()+1, max(maxSweepSteps/(a.Len()+a.Transitions()+1), 64))
	for sweep := range sweeps {
		order, changed := slices.Backward(a.states), false
		if sweep%2 == 1 {
			order = slices.All(a.states)
		}
		for i, s := range order {
			for _, x := range s.arcs {
				if w := x.weight + rest[x.target]; w+delta < rest[i] {
					rest[i], changed = w, true
				}
			}
		}
		if !changed && slices.ContainsFunc(rest, func(w Weight) bool { return math.IsInf(float64(w), 0) }) {
			return nil, errors.New("a path's weights add up to more than a 32-bit number holds")
		} else if !changed || ctx.Err() != nil {
			return rest, ctx.Err()
		}
	}
	return nil, errNegativeCycle
}

// prependStart puts a state before the start, which leads to it for a weight and reads nothing.
func (a *Acceptor) prependStart(w Weight) {
	for _, s := range a.states {
		for i := range s.arcs {
			s.arcs[i].target++
		}
	}
	a.states = slices.Insert(a.states, 0, state{[]arc{{epsilon, w, 1}}, impossible})
}

// entry returns the first state that does more than lead on without reading, and the weight up to it.
// It takes a trimmed acceptor, in which such states form no cycle.
func (a *Acceptor) entry() (s dfa.State, w float64) {
	if a.Len() == 0 {
		return dfa.Dead, 0
	}
	for at := a.states[0]; at.final == impossible && len(at.arcs) == 1 && at.arcs[0].label == epsilon; at = a.states[s] {
		s, w = at.arcs[0].target, w+float64(at.arcs[0].weight)
	}
	return s, w
}
