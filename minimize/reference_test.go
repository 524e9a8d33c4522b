package minimize

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
)

// reference minimizes d in the plainest way, sharing no code with the package:
// Moore's rounds over the complete table, then the canonical numbering.
func reference(d *dfa.DFA) *dfa.DFA {
	class := referenceClasses(d)
	number := map[int]dfa.State{class(dfa.Dead): dfa.Dead}
	var members []dfa.State
	visit := func(s dfa.State) dfa.State {
		if _, ok := number[class(s)]; !ok {
			number[class(s)] = dfa.State(len(members))
			members = append(members, s)
		}
		return number[class(s)]
	}
	out := &dfa.DFA{Start: visit(d.Start), Labels: [][]dfa.Label{nil}}
	var used []uint8
	for _, c := range d.Classes {
		if !slices.Contains(used, c) {
			used = append(used, c)
		}
	}
	columns := make([][]dfa.State, d.Width)
	for i := 0; i < len(members); i++ {
		for _, c := range used {
			columns[c] = append(columns[c], visit(d.Row(members[i])[c]))
		}
		out.Accept = append(out.Accept, dfa.LabelSet(intern(&out.Labels, d.Labels[d.Accept[members[i]]])))
	}
	var distinct [][]dfa.State
	for b, c := range d.Classes {
		out.Classes[b] = uint8(intern(&distinct, columns[c]))
	}
	out.Width = len(distinct)
	for s := range members {
		for _, column := range distinct {
			out.Next = append(out.Next, column[s])
		}
	}
	return out
}

func referenceClasses(d *dfa.DFA) func(dfa.State) int {
	class := make([]int, d.Len()+1) // of state s at s+1, so that Dead has one
	for count := 0; ; {
		next, numbers := make([]int, len(class)), map[string]int{}
		for s := dfa.Dead; int(s) < d.Len(); s++ {
			signature := make([]rune, d.Width+1)
			for c := range d.Width {
				signature[c] = rune(class[0])
				if s != dfa.Dead && slices.Contains(d.Classes[:], uint8(c)) {
					signature[c], signature[d.Width] = rune(class[d.Row(s)[c]+1]), rune(d.Accept[s])
				}
			}
			if _, ok := numbers[string(signature)]; !ok {
				numbers[string(signature)] = len(numbers)
			}
			next[s+1] = numbers[string(signature)]
		}
		if len(numbers) == count {
			return func(s dfa.State) int { return next[s+1] }
		}
		class, count = next, len(numbers)
	}
}

func intern[T comparable](list *[][]T, item []T) int {
	i := slices.IndexFunc(*list, func(other []T) bool { return slices.Equal(other, item) })
	if i < 0 {
		i, *list = len(*list), append(*list, item)
	}
	return i
}

func identical(a, b *dfa.DFA) bool {
	return a.Classes == b.Classes && a.Width == b.Width && a.Start == b.Start &&
		slices.Equal(a.Next, b.Next) && slices.Equal(a.Accept, b.Accept) && reflect.DeepEqual(a.Labels, b.Labels)
}

func describe(d *dfa.DFA) string {
	return fmt.Sprintf("start %d, width %d, next %v, accept %v", d.Start, d.Width, d.Next, d.Accept)
}

// An agreement holds every algorithm to the reference, and counts the automata
// that each one finished.
type agreement map[Algorithm]int

func (finished agreement) check(t *testing.T, d *dfa.DFA) {
	t.Helper()
	want := reference(d)
	for _, algorithm := range Algorithms() {
		options := Options{Algorithm: algorithm}
		mayGiveUp := algorithm == Watson || algorithm == Brzozowski
		if mayGiveUp {
			options.Budget = 200_000
		}
		got, err := Minimize(t.Context(), d, options)
		if mayGiveUp && errors.Is(err, ErrBudget) {
			continue
		}
		if cycle, ok := errors.AsType[*CycleError](err); ok && acyclicOnly(algorithm) {
			checkCycle(t, d, cycle)
			continue
		}
		if err != nil {
			t.Fatalf("%s: %v\ninput: %s", algorithm, err, describe(d))
		}
		if !identical(got.DFA, want) {
			t.Fatalf("%s\ninput: %s\n  got: %s\n want: %s", algorithm, describe(d), describe(got.DFA), describe(want))
		}
		finished[algorithm]++
	}
}

// checkCycle confirms that a refusal names a real cycle.
func checkCycle(t *testing.T, d *dfa.DFA, cycle *CycleError) {
	t.Helper()
	s := d.Start
	for _, word := range [][]byte{cycle.Prefix, cycle.Loop} {
		for _, b := range word {
			s = d.Step(s, b)
		}
		if s != cycle.State || s == dfa.Dead || len(cycle.Loop) == 0 {
			t.Fatalf("wrong: %v\ninput: %s", cycle, describe(d))
		}
	}
}

func acyclicOnly(a Algorithm) bool { return a == Revuz || a == Bubenzer }
