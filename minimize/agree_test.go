package minimize

import (
	"math/rand/v2"
	"os"
	"testing"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/testkit/automata"
)

// thorough adds a minute of cases.
var thorough = os.Getenv("DPIMATCH_THOROUGH") != ""

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

// families make small automata of every shape that some algorithm treats specially.
var families = map[string]func(r *rand.Rand) *dfa.DFA{
	"random": func(r *rand.Rand) *dfa.DFA {
		return automata.Random(r, 1+r.IntN(40), 1+r.IntN(4), 1+r.IntN(9), 1)
	},
	"partial": func(r *rand.Rand) *dfa.DFA {
		return automata.Random(r, 1+r.IntN(40), 2+r.IntN(3), 1+r.IntN(2), 0.5)
	},
	"inflated": func(r *rand.Rand) *dfa.DFA {
		return automata.Inflate(r, automata.Random(r, 1+r.IntN(10), 1+r.IntN(3), 1+r.IntN(3), 0.8), 2+r.IntN(6))
	},
	"acyclic": func(r *rand.Rand) *dfa.DFA {
		return automata.Inflate(r, automata.Acyclic(r, 1+r.IntN(20), 1+r.IntN(3), 1+r.IntN(3)), 1+r.IntN(3))
	},
	"simple cycles": func(r *rand.Rand) *dfa.DFA {
		return automata.SimpleCycles(r, 1+r.IntN(80), 1+r.IntN(8), 1+r.IntN(3))
	},
	"fibonacci": func(r *rand.Rand) *dfa.DFA {
		d := automata.FibonacciRing(1 + r.IntN(60))
		d.Labels = append(d.Labels, []dfa.Label{{ID: 0, Late: true}, {ID: 7}})
		d.Accept[r.IntN(d.Len())] = dfa.LabelSet(r.IntN(3))
		return automata.Inflate(r, d, 1+r.IntN(3))
	},
	"layered": layered,
	"scattered classes": func(r *rand.Rand) *dfa.DFA {
		d := automata.Random(r, 1+r.IntN(8), 2+r.IntN(6), 2, 1)
		used := 1 + r.IntN(d.Width)
		for b := range d.Classes {
			d.Classes[b] = uint8(r.IntN(used))
		}
		return d
	},
	"complete": func(r *rand.Rand) *dfa.DFA {
		d := automata.Inflate(r, automata.Random(r, 1+r.IntN(3), 256, 2, 1), 2)
		for b := range d.Classes {
			d.Classes[b] = uint8(b)
		}
		return d
	},
}

// layered stacks copies of a small automaton, with some transitions led into a
// later copy and a few labels changed, so that components wrap onto each
// other, or nearly do.
func layered(r *rand.Rand) *dfa.DFA {
	n, layers := 1+r.IntN(6), 2+r.IntN(5)
	d := automata.Inflate(r, automata.Random(r, n, 2+r.IntN(2), 1, 0.85), layers)
	for i, t := range d.Next {
		if layer := i / d.Width / n; t != dfa.Dead {
			if r.IntN(4) == 0 {
				layer += r.IntN(layers - layer)
			}
			d.Next[i] = t%dfa.State(n) + dfa.State(layer*n)
		}
	}
	for range r.IntN(3) {
		d.Accept[r.IntN(d.Len())] ^= 1
	}
	return d
}

func TestFamilies(t *testing.T) {
	samples := 200
	if thorough {
		samples = 5000
	}
	finished := agreement{}
	for name, family := range families {
		t.Run(name, func(t *testing.T) {
			r := seeded(1)
			for range samples {
				finished.check(t, family(r))
			}
		})
	}
	for _, algorithm := range Algorithms() {
		if finished[algorithm] < samples {
			t.Errorf("%s finished only %d automata", algorithm, finished[algorithm])
		}
	}
	t.Log(finished)
}
