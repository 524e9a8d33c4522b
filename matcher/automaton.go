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

// build gives a branch its machine, unless it can never match. That is its minimal
// DFA wherever one will do and fits the budget.
func (c *compiler) build(ctx context.Context, b *branch, want goal) error {
	n, err := nfa.Compile(shape.Factor(b.tree, longChoice))
	if err != nil {
		return err
	}
	b.nfaStates = len(n.States)
	if len(b.openings) > 0 {
		b.starters = firstBytes(n)
	}
	if want.starts {
		return b.runOnNFA(n, want)
	}
	d, made, err := c.minimalDFA(ctx, n, subset.Options{
		Anchored:   b.anchored,
		MaxStates:  2*byteStates(n) + min(spareStates, allSpareStates/len(c.patterns)),
		FirstMatch: want.once && b.tail.Length == 0,
	})
	switch {
	case errors.Is(err, subset.ErrBudget):
		return b.runOnNFA(n, want)
	case err != nil:
		return err
	case d.Len() > 0:
		b.machine, b.made = machine.NewTable(d, []machine.Report{b.report}, b.idleness(n)), made
	}
	return nil
}

// runOnNFA gives the branch a machine that needs no DFA built beforehand.
func (b *branch) runOnNFA(n *nfa.NFA, want goal) error {
	a, err := position.New(n, b.anchored)
	switch {
	case err != nil:
		return err
	case a.Waiting > machine.MaxWaiting:
		return position.ErrTooDense
	case want.starts:
		b.machine = machine.NewPikeVM(a, b.report)
	default:
		b.machine = machine.NewBitNFA(a, b.report)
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

// idleness returns nil for a branch that must not go idle: nothing would wake it,
// or it is anchored and could not start again.
func (b *branch) idleness(n *nfa.NFA) *machine.Idleness {
	if len(b.literals) == 0 || b.anchored {
		return nil
	}
	idle := &machine.Idleness{Depth: shape.Unlimited}
	for _, l := range b.literals {
		idle.Depth = min(idle.Depth, l.Before.Min)
	}
	idle.NonStarters = firstBytes(n).Complement()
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
