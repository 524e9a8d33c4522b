package matcher

import (
	"context"
	"errors"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/position"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/internal/powerset"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
)

// The default budget of a pattern is twice its positions and some spare states.
// Very large sets share out the spare states, to bound the time of compilation.
const (
	spareStates    = 1 << 10
	allSpareStates = 1 << 22

	baseEdges        = 1 << 20
	edgesPerPosition = 1 << 11
)

// longChoice is the number of alternatives from which a trie pays.
const longChoice = 24

// build gives a part its machine, unless it can never match.
func (c *compiler) build(ctx context.Context, p *part, want reports) error {
	n, err := nfa.Compile(shape.Factor(p.tree, longChoice))
	if err != nil {
		return err
	}
	p.nfaStates = len(n.States)
	a, err := position.New(n, p.anchored)
	if err != nil {
		return err
	}
	if a.Waiting > machine.MaxWaiting {
		return position.ErrTooDense
	}
	if want.starts {
		p.machine = machine.NewTracker(a, p.label)
		return nil
	}
	budget := 2*len(a.Positions) + min(spareStates, allSpareStates/len(c.patterns))
	d, made, err := c.minimalDFA(ctx, a, budget, want.once && p.tail.Length == 0)
	switch {
	case errors.Is(err, powerset.ErrBudget):
		p.machine = machine.NewBits(a, p.label)
	case err != nil:
		return err
	case d.Len() > 0:
		p.machine, p.made = machine.NewTable(d, []machine.Pattern{p.label}, p.idleness(a)), made
	}
	return nil
}

func positions(anchored bool, trees ...*regex.Node) (*position.Automaton, error) {
	n, err := nfa.Compile(trees...)
	if err != nil {
		return nil, err
	}
	return position.New(n, anchored)
}

func (c *compiler) minimalDFA(ctx context.Context, a *position.Automaton, budget int, once bool) (*dfa.DFA, minimization, error) {
	if c.options.StateBudget > 0 {
		budget = c.options.StateBudget
	}
	budget = min(budget, machine.MaxStates)
	raw, err := powerset.Build(ctx, a, powerset.Options{
		MaxStates: budget, MaxEdges: baseEdges + edgesPerPosition*min(len(a.Positions), budget), FirstMatch: once,
	})
	if err != nil {
		return nil, minimization{}, err
	}
	if c.options.Algorithm == minimize.None {
		return raw, minimization{before: raw.Len(), after: raw.Len(), algorithm: minimize.None}, nil
	}
	began := time.Now()
	result, err := minimize.Minimize(ctx, raw, minimize.Options{Algorithm: c.options.Algorithm, Fallback: true})
	c.minimizeTime.Add(int64(time.Since(began)))
	if err != nil {
		return nil, minimization{}, err
	}
	return result.DFA, minimization{raw.Len(), result.DFA.Len(), result.Algorithm, result.FellBack}, nil
}

// idleness returns nil for a part that has no trigger to wait for.
func (p *part) idleness(a *position.Automaton) *machine.Idleness {
	if len(p.triggers) == 0 || p.anchored {
		return nil
	}
	idle := &machine.Idleness{Depth: shape.Unlimited}
	for _, t := range p.triggers {
		idle.Depth = min(idle.Depth, t.Before.Min)
	}
	var first regex.ByteSet
	for _, next := range a.Positions[position.Begin].Follow {
		if int(next) >= a.Waiting {
			first = first.Union(a.Positions[next].Reads)
		}
	}
	idle.Barren = first.Complement()
	return idle
}
