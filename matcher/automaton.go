package matcher

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/position"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/subset"
)

// The default budget of a DFA is two states for each byte that its pattern reads,
// and some spare ones. Very large sets share out the spare states, to bound the
// time of compilation.
const (
	spareStates    = 1 << 10
	allSpareStates = 1 << 22
)

// The subset construction may take baseSteps, and stepsPerByte more for each byte
// that the pattern reads.
const (
	baseSteps    = 1 << 20
	stepsPerByte = 1 << 11
)

// longChoice is the number of alternatives from which a trie pays.
const longChoice = 24

// build gives a part its machine, unless it can never match. That is its minimal
// DFA wherever one will do and fits the budget.
func (c *compiler) build(ctx context.Context, p *part, want reports) error {
	n, err := nfa.Compile(shape.Factor(p.tree, longChoice))
	if err != nil {
		return err
	}
	p.nfaStates = len(n.States)
	if want.starts {
		return p.runOnNFA(n, want)
	}
	d, made, err := c.minimalDFA(ctx, n, subset.Options{
		Anchored:   p.anchored,
		MaxStates:  2*byteStates(n) + min(spareStates, allSpareStates/len(c.patterns)),
		FirstMatch: want.once && p.tail.Length == 0,
	})
	switch {
	case errors.Is(err, subset.ErrBudget):
		return p.runOnNFA(n, want)
	case err != nil:
		return err
	case d.Len() > 0:
		p.machine, p.made = machine.NewTable(d, []machine.Pattern{p.label}, p.idleness(n)), made
	}
	return nil
}

// runOnNFA gives the part a machine that needs no DFA built beforehand.
func (p *part) runOnNFA(n *nfa.NFA, want reports) error {
	a, err := position.New(n, p.anchored)
	switch {
	case err != nil:
		return err
	case a.Waiting > machine.MaxWaiting:
		return position.ErrTooDense
	case want.starts:
		p.machine = machine.NewTracker(a, p.label)
	default:
		p.machine = machine.NewBits(a, p.label)
	}
	return nil
}

// byteStates counts the states that read a byte: the pattern's length, with its
// counted repeats written out.
func byteStates(n *nfa.NFA) (count int) {
	for i := range n.States {
		if n.States[i].Kind == nfa.Byte {
			count++
		}
	}
	return count
}

// minimalDFA determinizes and minimizes n. The user's StateBudget, if there is
// one, takes the place of opts.MaxStates.
func (c *compiler) minimalDFA(ctx context.Context, n *nfa.NFA, opts subset.Options) (*dfa.DFA, minimization, error) {
	opts.MaxStates = min(cmp.Or(c.options.StateBudget, opts.MaxStates), machine.MaxStates)
	opts.MaxSteps = baseSteps + stepsPerByte*min(byteStates(n), opts.MaxStates)
	raw, err := subset.Determinize(ctx, n, opts)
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
func (p *part) idleness(n *nfa.NFA) *machine.Idleness {
	if len(p.triggers) == 0 || p.anchored {
		return nil
	}
	idle := &machine.Idleness{Depth: shape.Unlimited}
	for _, t := range p.triggers {
		idle.Depth = min(idle.Depth, t.Before.Min)
	}
	idle.Barren = firstBytes(n).Complement()
	return idle
}

// firstBytes returns the bytes with which a match can begin, and perhaps more,
// since it takes every assertion to hold.
func firstBytes(n *nfa.NFA) (first regex.ByteSet) {
	seen := make([]bool, len(n.States))
	for stack := []nfa.StateID{n.Start}; len(stack) > 0; {
		id := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if seen[id] {
			continue
		}
		seen[id] = true
		switch s := &n.States[id]; s.Kind {
		case nfa.Byte:
			first = first.Union(s.Set)
		case nfa.Split:
			stack = append(stack, s.Out, s.Alt)
		case nfa.Ahead, nfa.Behind, nfa.FinalNewline:
			stack = append(stack, s.Out)
		}
	}
	return first
}
