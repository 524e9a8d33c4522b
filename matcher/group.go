package matcher

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/subset"
)

// groupStates is the default budget of a DFA that several parts share.
const groupStates = 1 << 13

// pack merges parts that run on every input, and that are all anchored or all
// not, into few DFAs. Taking the smallest first, it finds by bisection how many
// fit in each group.
func (c *compiler) pack(ctx context.Context, parts []part) ([]part, error) {
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(a.made.before, b.made.before) })
	var groups []part
	for len(parts) > 0 {
		group, size := parts[0], 1
		for batch := len(parts); batch > 0 && size < len(parts); {
			batch = min(batch, len(parts)-size)
			switch larger, err := c.merge(ctx, parts[:size+batch]); {
			case err == nil:
				group, size = larger, size+batch
				batch /= 2
			case errors.Is(err, subset.ErrBudget) || tooComplex(err):
				batch /= 2
			default:
				return nil, err
			}
		}
		groups, parts = append(groups, group), parts[size:]
	}
	return groups, nil
}

func (c *compiler) merge(ctx context.Context, parts []part) (part, error) {
	trees, labels, states := make([]*regex.Node, len(parts)), make([]machine.Pattern, len(parts)), 0
	for i, p := range parts {
		trees[i], labels[i], states = p.tree, p.label, states+p.made.after
	}
	if states > 2*groupStates {
		return part{}, subset.ErrBudget // not worth trying
	}
	n, err := nfa.Compile(trees...)
	if err != nil {
		return part{}, err
	}
	d, made, err := c.minimalDFA(ctx, n, subset.Options{Anchored: parts[0].anchored, MaxStates: groupStates})
	if err != nil {
		return part{}, err
	}
	return part{anchored: parts[0].anchored, machine: machine.NewTable(d, labels, nil), made: made}, nil
}
