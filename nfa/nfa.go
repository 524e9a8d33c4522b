// Package nfa turns pattern trees into nondeterministic automata by Thompson's
// construction.
//
// An NFA has at most two states for each byte and operator of its patterns,
// once counted repeats are written out. It may be shared between goroutines.
package nfa

import (
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/regex"
)

// StateID is an index into [NFA.States].
type StateID int32

// Kind says what a [State] does.
type Kind uint8

// The kinds of state. Only Byte consumes input.
const (
	Byte         Kind = iota // consume a byte of Set and go to Out
	Split                    // go to both Out and Alt
	Ahead                    // go to Out if the next byte is in Set, or if OrEdge and there is none
	Behind                   // go to Out if the last byte was in Set, or if OrEdge and there was none
	FinalNewline             // go to Out at the end of input, or before a \n that ends it
	Match                    // Pattern matches
)

// A State is one vertex of an NFA. Kind says which fields apply.
type State struct {
	Kind     Kind
	OrEdge   bool
	Out, Alt StateID
	Pattern  uint32
	Set      regex.ByteSet
}

// An NFA accepts the strings that one of its patterns matches from Start on.
type NFA struct {
	Start  StateID
	States []State
}

// String lists the states, one a line, with an arrow at the start.
func (n *NFA) String() string {
	var text strings.Builder
	for id, s := range n.States {
		mark := ' '
		if StateID(id) == n.Start {
			mark = '>'
		}
		fmt.Fprintf(&text, "%c%d: %s\n", mark, id, s.describe())
	}
	return text.String()
}

func (s *State) describe() string {
	edge := ""
	if s.OrEdge {
		edge = " or edge"
	}
	switch s.Kind {
	case Byte:
		return fmt.Sprintf("%s -> %d", describeSet(s.Set), s.Out)
	case Split:
		return fmt.Sprintf("split -> %d, %d", s.Out, s.Alt)
	case Ahead:
		return fmt.Sprintf("ahead %s%s -> %d", describeSet(s.Set), edge, s.Out)
	case Behind:
		return fmt.Sprintf("behind %s%s -> %d", describeSet(s.Set), edge, s.Out)
	case FinalNewline:
		return fmt.Sprintf("final newline -> %d", s.Out)
	default:
		return fmt.Sprintf("match %d", s.Pattern)
	}
}

func describeSet(set regex.ByteSet) string {
	not := ""
	if set.Len() > 128 {
		not, set = "not ", set.Complement()
	}
	var members []byte
	for b := range set.All() {
		members = append(members, b)
	}
	return fmt.Sprintf("%s%+q", not, members)
}
