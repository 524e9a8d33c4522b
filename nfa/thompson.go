package nfa

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// maxStates keeps an NFA under 200 MB.
const maxStates = 1 << 22

var (
	// ErrNotRegular is the cause when a pattern needs more than an automaton:
	// a backreference, an atomic group, or lookaround of more than one byte.
	ErrNotRegular = errors.New("pattern is not regular")
	// ErrTooLarge is the cause when the patterns need more than 4,194,304 states.
	ErrTooLarge = errors.New("NFA is too large")
)

// Compile builds one NFA for the trees, in which tree i is pattern i.
func Compile(trees ...*regex.Node) (*NFA, error) {
	states := 1
	for _, tree := range trees {
		if states += 2 + size(tree); states > maxStates {
			return nil, fmt.Errorf("%w: more than %d states", ErrTooLarge, maxStates)
		}
	}
	b := builder{states: make([]State, 0, states)}
	entries := make([]StateID, len(trees))
	for i, tree := range slices.Backward(trees) {
		entries[i] = b.build(tree, b.add(State{Kind: Match, Pattern: uint32(i)}))
	}
	start := b.either(entries...)
	if b.err != nil {
		return nil, b.err
	}
	return &NFA{Start: start, States: b.states}, nil
}

// size bounds the states that n needs, counting no further than past maxStates.
func size(n *regex.Node) int {
	const assertion = 5
	states := int64(len(n.Sets))
	for _, sub := range n.Subs {
		states += int64(size(sub))
	}
	switch n.Op {
	case regex.OpEmpty, regex.OpBytes, regex.OpConcat, regex.OpCapture:
	case regex.OpAlternate:
		states += int64(len(n.Subs))
	case regex.OpRepeat:
		states = states*int64(max(n.Min, n.Max, 1)) + int64(max(n.Max-n.Min, 1))
	default:
		states += assertion
	}
	return int(min(states, maxStates+1))
}

// A builder works from the end of a pattern to its start, so that each piece
// knows its successor and no edge has to be patched but those of loops.
type builder struct {
	states []State
	err    error
}

func (b *builder) add(s State) StateID {
	b.states = append(b.states, s)
	return StateID(len(b.states) - 1)
}

// either returns a state that leads to all the entries.
func (b *builder) either(entries ...StateID) StateID {
	if len(entries) == 0 {
		return b.add(State{Kind: Byte, Out: StateID(len(b.states))})
	}
	entry := entries[len(entries)-1]
	for _, earlier := range slices.Backward(entries[:len(entries)-1]) {
		entry = b.add(State{Kind: Split, Out: earlier, Alt: entry})
	}
	return entry
}

// build returns the entry of a piece that matches n and then goes to next.
func (b *builder) build(n *regex.Node, next StateID) StateID {
	if b.err != nil {
		return next
	}
	switch n.Op {
	case regex.OpEmpty:
	case regex.OpBytes:
		for _, set := range slices.Backward(n.Sets) {
			next = b.add(State{Kind: Byte, Set: set, Out: next})
		}
	case regex.OpConcat, regex.OpCapture:
		for _, sub := range slices.Backward(n.Subs) {
			next = b.build(sub, next)
		}
	case regex.OpAlternate:
		entries := make([]StateID, len(n.Subs))
		for i, sub := range slices.Backward(n.Subs) {
			entries[i] = b.build(sub, next)
		}
		return b.either(entries...)
	case regex.OpRepeat:
		return b.repeat(n, next)
	default:
		return b.assertion(n, next)
	}
	return next
}

// repeat writes x{2,4} as xx(x(x)?)? and x{2,} as xx+.
func (b *builder) repeat(n *regex.Node, next StateID) StateID {
	body, entry, required := n.Subs[0], next, n.Min
	if n.Max == regex.Unbounded {
		loop := b.add(State{Kind: Split, Alt: next})
		entry = b.build(body, loop)
		b.states[loop].Out = entry
		if required == 0 {
			return loop
		}
		required--
	}
	for i := n.Min; i < n.Max && b.err == nil; i++ {
		entry = b.either(b.build(body, entry), next)
	}
	for i := 0; i < required && b.err == nil; i++ {
		entry = b.build(body, entry)
	}
	return entry
}

func (b *builder) assertion(n *regex.Node, next StateID) StateID {
	var none regex.ByteSet
	newline := regex.SetOf('\n')
	switch n.Op {
	case regex.OpTextStart:
		return b.look(Behind, none.Complement(), true, next)
	case regex.OpTextEnd:
		return b.look(Ahead, none.Complement(), true, next)
	case regex.OpFinalNewline:
		return b.add(State{Kind: FinalNewline, Out: next})
	case regex.OpLineStart:
		afterNewline := b.look(Behind, newline, false, b.look(Ahead, none.Complement(), false, next))
		return b.either(b.look(Behind, none.Complement(), true, next), afterNewline)
	case regex.OpLineEnd:
		return b.look(Ahead, newline.Complement(), true, next)
	case regex.OpWordBoundary:
		word := regex.Word()
		return b.either(
			b.look(Behind, word, false, b.look(Ahead, word, !n.Negated, next)),
			b.look(Behind, word, true, b.look(Ahead, word, n.Negated, next)))
	case regex.OpLookahead, regex.OpLookbehind:
		sub := n.Subs[0]
		if sub.Op != regex.OpBytes || len(sub.Sets) != 1 {
			return b.refuse("lookaround of more than one byte")
		}
		if n.Op == regex.OpLookahead {
			return b.look(Ahead, sub.Sets[0], n.Negated, next)
		}
		return b.look(Behind, sub.Sets[0], n.Negated, next)
	case regex.OpAtomic:
		return b.refuse("an atomic group or possessive repeat")
	case regex.OpCall:
		return b.refuse("recursion or a call of a group")
	case regex.OpGroupSet, regex.OpInCall:
		return b.refuse("a condition on a group")
	case regex.OpMatchStart:
		return b.refuse(`\K`)
	default:
		return b.refuse("a backreference")
	}
}

// look asserts that the neighbouring byte is in set or, if negated, that no
// such byte is there.
func (b *builder) look(side Kind, set regex.ByteSet, negated bool, next StateID) StateID {
	if negated {
		set = set.Complement()
	}
	return b.add(State{Kind: side, Set: set, OrEdge: negated, Out: next})
}

func (b *builder) refuse(construct string) StateID {
	b.err = fmt.Errorf("%w: it has %s", ErrNotRegular, construct)
	return 0
}
