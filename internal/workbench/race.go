package workbench

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/minimize"
)

// race prints a row for each algorithm as it ends, checks that all
// give the same table, and returns it.
func (m *Minimization) race(ctx context.Context, s subject) (*dfa.DFA, error) {
	const row = "%-16s %10v %12v %14s%s\n"
	fmt.Fprintf(m.Stdout, row, "algorithm", "states", "transitions", "time", "")
	fmt.Fprintf(m.Stdout, row, "(input)", s.input.Len(), s.input.Transitions(), "-", "")
	var first *dfa.DFA
	agreed := 0
	for _, algorithm := range minimize.Algorithms() {
		began := time.Now()
		result, err := minimize.Minimize(ctx, s.table, minimize.Options{Algorithm: algorithm, Budget: m.Options.Budget})
		took, note := milliseconds(time.Since(began)), ""
		switch {
		case errors.As(err, new(*minimize.CycleError)):
			fmt.Fprintf(m.Stdout, row, algorithm, "-", "-", "-", "  does not apply: the automaton has a cycle")
			continue
		case errors.Is(err, minimize.ErrBudget):
			fmt.Fprintf(m.Stdout, row, algorithm, "-", "-", took, "  "+errors.Unwrap(err).Error())
			continue
		case err != nil:
			return nil, err
		case first == nil:
			first, note = result.DFA, "  picked "+string(result.Algorithm)
		case !sameAutomaton(first, result.DFA):
			return nil, fmt.Errorf("%s and auto disagree, which is a bug: please report it with this input", algorithm)
		}
		small := s.decode(result.DFA)
		fmt.Fprintf(m.Stdout, row, algorithm, small.Len(), small.Transitions(), took, note)
		agreed++
	}
	_, err := fmt.Fprintf(m.Stdout, "The %d algorithms that finished agree.\n", agreed)
	return first, err
}

func sameAutomaton(a, b *dfa.DFA) bool {
	return a.Classes == b.Classes && a.Start == b.Start && slices.Equal(a.Next, b.Next) &&
		slices.Equal(a.Accept, b.Accept) && reflect.DeepEqual(a.Labels, b.Labels)
}
