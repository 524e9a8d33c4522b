// Package acceptor holds the OpenFst acceptors that package dfa cannot: those
// with labels beyond a byte, with symbols, or with weights. It reads, writes and
// compares them, and encodes them as DFAs for the minimizers.
//
// As in fstminimize, weights are tropical (they add up along a path), an acceptor
// must be deterministic, and the empty label counts there as one more symbol.
package acceptor

import (
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// A Label is what an arc reads.
type Label int64

// epsilon is the label that reads nothing.
const epsilon Label = 0

// A Weight is a cost. It has OpenFst's precision, so that both round alike.
type Weight float32

// impossible is the final weight of a state that does not accept.
var impossible = Weight(math.Inf(1))

type arc struct {
	label  Label
	weight Weight
	target dfa.State
}

type state struct {
	arcs  []arc // by ascending label
	final Weight
}

// An Acceptor is deterministic, and is not changed once it is made.
type Acceptor struct {
	states  []state  // the first is the start
	symbols *Symbols // nil if its labels are written as numbers
}

// Len returns the number of states.
func (a *Acceptor) Len() int { return len(a.states) }

// Transitions returns the number of arcs.
func (a *Acceptor) Transitions() (n int) {
	for _, s := range a.states {
		n += len(s.arcs)
	}
	return n
}

func (a *Acceptor) hasArc(wanted func(arc) bool) bool {
	return slices.ContainsFunc(a.states, func(s state) bool { return slices.ContainsFunc(s.arcs, wanted) })
}

func (a *Acceptor) weighted() bool {
	return a.hasArc(func(x arc) bool { return x.weight != 0 }) ||
		slices.ContainsFunc(a.states, func(s state) bool { return s.final != 0 && s.final != impossible })
}

// trimmed returns a copy without what no accepted string passes through,
// with the states numbered breadth-first.
func (a *Acceptor) trimmed() *Acceptor {
	out, live := &Acceptor{symbols: a.symbols}, a.live()
	if a.Len() == 0 || !live[0] {
		return out
	}
	numbers, arcs := newNumbering(a.Len(), 0), make([]arc, 0, a.Transitions())
	for i := 0; i < len(numbers.order); i++ {
		s, first := a.states[numbers.order[i]], len(arcs)
		for _, x := range s.arcs {
			if live[x.target] {
				arcs = append(arcs, arc{x.label, x.weight, numbers.of(x.target)})
			}
		}
		out.states = append(out.states, state{slices.Clip(arcs[first:]), s.final})
	}
	return out
}

// live marks the states that lead to a final one.
func (a *Acceptor) live() []bool {
	sources, live := make([][]dfa.State, a.Len()), make([]bool, a.Len())
	var queue []dfa.State
	for i, s := range a.states {
		for _, x := range s.arcs {
			sources[x.target] = append(sources[x.target], dfa.State(i))
		}
		if s.final != impossible {
			queue = append(queue, dfa.State(i))
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		if s := queue[0]; !live[s] {
			live[s], queue = true, append(queue, sources[s]...)
		}
	}
	return live
}

// A numbering gives states new numbers, in the order in which they are asked for.
type numbering struct {
	number, order []dfa.State
}

func newNumbering(states int, start dfa.State) *numbering {
	n := &numbering{number: slices.Repeat([]dfa.State{dfa.Dead}, states)}
	n.of(start)
	return n
}

func (n *numbering) of(s dfa.State) dfa.State {
	if n.number[s] == dfa.Dead {
		n.number[s], n.order = dfa.State(len(n.order)), append(n.order, s)
	}
	return n.number[s]
}
