// Package subset makes an NFA deterministic by the subset construction.
//
// In the textbook, each DFA state is a set of NFA states, and each of its
// transitions is a move followed by a closure over empty edges. Here:
//
//   - The empty edges are removed once, beforehand, so a state's followers are
//     gathered once and each transition is an AND with a mask.
//   - There is one transition for each byte class, not for each byte.
//   - Only the non-zero words of a set are hashed and kept.
//
// The result can be exponentially larger than the NFA, so there is a budget.
package subset

import (
	"context"
	"errors"
	"fmt"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/position"
	"github.com/dpimatch/dpimatch/nfa"
)

const defaultMaxStates = 1 << 20

// ErrBudget is the cause when a DFA would pass a limit in [Options], or 512 MB
// in either its table or the sets that its states stand for.
var ErrBudget = errors.New("DFA is over its budget")

// Options adjust [Determinize].
type Options struct {
	// Anchored finds only matches that start at the first byte. Otherwise the
	// DFA searches: it accepts wherever a match ends.
	Anchored bool
	// MaxStates is the budget. Zero means 1,048,576.
	MaxStates int
	// MaxSteps, if above zero, bounds the NFA edges that are followed, and so
	// the time: a few states can stand for very large sets.
	MaxSteps int
	// FirstMatch leaves out the transitions from each state that accepts
	// whatever follows. It is for a caller that stops at the first match.
	FirstMatch bool
}

// Determinize returns a DFA whose labels are the NFA's patterns. The DFA is not
// minimal, and may have states from which nothing is accepted.
func Determinize(ctx context.Context, n *nfa.NFA, opts Options) (*dfa.DFA, error) {
	a, err := position.New(n, opts.Anchored)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrBudget, err)
	}
	if opts.MaxStates <= 0 {
		opts.MaxStates = defaultMaxStates
	}
	return construct(ctx, a, opts)
}
