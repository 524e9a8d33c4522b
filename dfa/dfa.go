// Package dfa holds the deterministic automaton that the other packages build,
// minimize and run: byte classes, a dense table and accept labels.
//
// A DFA that is no longer being built may be shared between goroutines.
package dfa

import "cmp"

// State numbers a row of the table, from zero.
type State int32

// Dead is the target of a missing transition. It has no row and never accepts.
const Dead State = -1

// A Label says that a pattern matches when the automaton enters a state.
type Label struct {
	// ID names the pattern.
	ID uint32
	// Late means that the match ended one byte earlier: an assertion such as
	// \b had to see the byte after it.
	Late bool
	// AtEnd means that the match counts only if the input ends here.
	AtEnd bool
}

// LabelSet is an index into [DFA.Labels].
type LabelSet int32

// Reject is the empty LabelSet, that of a state which does not accept.
const Reject LabelSet = 0

// A DFA is a partial deterministic automaton over classes of bytes.
type DFA struct {
	// Classes maps each byte to a column of the table.
	Classes [256]uint8
	// Width is the number of columns, 1 to 256.
	Width int
	// Start is the first state, or Dead if there are no states.
	Start State
	// Next is the table: state s on class c goes to Next[s*Width+c].
	Next []State
	// Accept has one entry for each state.
	Accept []LabelSet
	// Labels lists distinct sets of labels, each ordered by [Label.Compare].
	// Labels[Reject] is empty.
	Labels [][]Label
}

// Len returns the number of states, Dead not counted.
func (d *DFA) Len() int { return len(d.Accept) }

// Row returns the targets of s, one for each class. It aliases the table.
func (d *DFA) Row(s State) []State {
	return d.Next[int(s)*d.Width:][:d.Width]
}

// Step returns the state that follows s on the byte b.
func (d *DFA) Step(s State, b byte) State {
	if s == Dead {
		return Dead
	}
	return d.Next[int(s)*d.Width+int(d.Classes[b])]
}

// Compare orders labels by ID, then Late, then AtEnd, false first.
func (l Label) Compare(other Label) int {
	return cmp.Compare(l.rank(), other.rank())
}

func (l Label) rank() uint64 {
	rank := uint64(l.ID) << 2
	if l.Late {
		rank |= 2
	}
	if l.AtEnd {
		rank |= 1
	}
	return rank
}
