package matcher

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/subset"
)

// groupStates is the default budget of a DFA that several branches share.
const groupStates = 1 << 13

// shareDFAs takes the branches that run on every input, and merges the DFAs among
// them into few. It keeps four kinds apart, since mixing them would multiply
// their states: anchored ones that soon end, anchored ones that can roam, and of
// those that can start anywhere, the ones that are soon done and the others.
func (c *compiler) shareDFAs(ctx context.Context, eager []branch) ([]branch, error) {
	var result, brief, roaming, hasty, floating []branch
	for _, b := range eager {
		switch _, isDFA := b.machine.(*machine.Table); {
		case !isDFA:
			result = append(result, b)
		case b.soonDone():
			hasty = append(hasty, b)
		case !b.anchored:
			floating = append(floating, b)
		case literal.Roaming(b.tree) == 0:
			brief = append(brief, b)
		default:
			roaming = append(roaming, b)
		}
	}
	for _, kind := range [][]branch{brief, roaming, hasty, floating} {
		groups, err := c.pack(ctx, kind)
		if err != nil {
			return nil, err
		}
		result = append(result, groups...)
	}
	return result, nil
}

// soonDone reports that the branch is likely to have its one match within a few bytes. A DFA of
// such branches then stops. Any other would go on to report them, in vain, at nearly every byte.
func (b *branch) soonDone() bool {
	const oftenMatching = 1. / 16
	return b.once && !b.anchored && literal.MatchRate(b.tree) > oftenMatching
}

// pack merges branches of one kind into few DFAs. Taking the smallest first, it
// finds by bisection how many fit in each group.
func (c *compiler) pack(ctx context.Context, branches []branch) ([]branch, error) {
	slices.SortStableFunc(branches, func(a, b branch) int { return cmp.Compare(a.made.before, b.made.before) })
	var groups []branch
	for len(branches) > 0 {
		group, size := branches[0], 1
		for batch := len(branches); batch > 0 && size < len(branches); {
			batch = min(batch, len(branches)-size)
			switch larger, err := c.merge(ctx, branches[:size+batch]); {
			case err == nil:
				group, size = larger, size+batch
				batch /= 2
			case errors.Is(err, subset.ErrBudget) || tooComplex(err):
				batch /= 2
			default:
				return nil, err
			}
		}
		groups, branches = append(groups, group), branches[size:]
	}
	return groups, nil
}

// merge builds one DFA for the branches, or fails with [subset.ErrBudget].
func (c *compiler) merge(ctx context.Context, branches []branch) (branch, error) {
	trees, reports, states := make([]*regex.Node, len(branches)), make([]machine.Report, len(branches)), 0
	for i, b := range branches {
		trees[i], reports[i], states = b.tree, b.report, states+b.made.after
	}
	if states > 2*groupStates {
		return branch{}, subset.ErrBudget // not worth trying
	}
	n, err := nfa.Compile(trees...)
	if err != nil {
		return branch{}, err
	}
	d, made, err := c.minimalDFA(ctx, n, subset.Options{Anchored: branches[0].anchored, MaxStates: groupStates})
	if err != nil {
		return branch{}, err
	}
	return branch{anchored: branches[0].anchored, machine: machine.NewTable(d, reports, nil), made: made}, nil
}
