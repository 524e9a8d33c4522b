package minimize

import (
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

// overAB returns the automaton with these targets on a and b.
func overAB(rows [][2]dfa.State, accepting ...dfa.State) *dfa.DFA {
	d := automata.Blank(len(rows), 2, 1)
	for s, row := range rows {
		copy(d.Row(dfa.State(s)), row[:])
	}
	for _, s := range accepting {
		d.Accept[s] = 1
	}
	return d
}

// liuExample is the textbook subset construction for ab.*cd and ef.*gh. Each
// pattern has four bits: after a, within .*, after c and after d.
func liuExample() *dfa.DFA {
	const symbols, maxStates = 9, 100 // a to h, and one for any other byte
	d := automata.Blank(maxStates, symbols, 2)
	sets := []int{0}
	for s := 0; s < len(sets); s++ {
		for c := range symbols {
			next := 0
			for pattern := range 2 {
				bits, letter := sets[s]>>(4*pattern), c-4*pattern
				inGap := bits&2 != 0
				for i, on := range []bool{letter == 0, inGap || letter == 1 && bits&1 != 0, letter == 2 && inGap, letter == 3 && bits&4 != 0} {
					if on {
						next |= 1 << (4*pattern + i)
					}
				}
			}
			if !slices.Contains(sets, next) {
				sets = append(sets, next)
			}
			d.Row(dfa.State(s))[c] = dfa.State(slices.Index(sets, next))
		}
		d.Accept[s] = dfa.LabelSet(sets[s]>>3&1 | sets[s]>>6&2)
	}
	d.Next, d.Accept = d.Next[:len(sets)*d.Width], d.Accept[:len(sets)]
	return d
}

func TestWorkedExamples(t *testing.T) {
	// The papers count the dead state, which our results leave out.
	for _, example := range []struct {
		name                string
		d                   *dfa.DFA
		before, after, dead int
	}{
		{"Liu", liuExample(), 20, 16, 0},
		{"(aa|b)*ab(bb)*", overAB([][2]dfa.State{{1, 4}, {5, 2}, {3, 6}, {3, 3}, {1, 4}, {1, 4}, {3, 7}, {3, 6}}, 2, 7), 8, 5, 1},
		{"Almeida, Moreira and Reis", overAB([][2]dfa.State{{1, 2}, {3, 2}, {4, 2}, {4, 1}, {4, 1}}, 0), 5, 2, 1},
		{"Almeida and Zeitoun's wrapping", overAB([][2]dfa.State{{1, dfa.Dead}, {1, dfa.Dead}}, 0, 1), 2, 1, 0},
	} {
		for _, algorithm := range Algorithms() {
			got, err := Minimize(t.Context(), example.d, Options{Algorithm: algorithm, Fallback: acyclicOnly(algorithm)})
			if err != nil {
				t.Fatal(err)
			}
			if example.d.Len() != example.before || got.DFA.Len()+example.dead != example.after {
				t.Errorf("%s by %s: %d to %d states", example.name, algorithm, example.d.Len(), got.DFA.Len()+example.dead)
			}
		}
	}
}

// Depth to single accepting states, as printed, would part states 1 and 2.
func TestBackwardDepthKeepsEquivalentStatesTogether(t *testing.T) {
	end := [2]dfa.State{dfa.Dead, dfa.Dead}
	g := newGraph(overAB([][2]dfa.State{{1, 2}, {3, 4}, {4, 3}, end, end}, 3, 4))
	if p := g.depthPartition(g.reversed()); !slices.Equal(p.of, []int32{2, 1, 1, 0, 0}) {
		t.Errorf("got %v", p.of)
	}
}
