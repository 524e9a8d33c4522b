package minimize

import (
	"fmt"
	"strings"
)

// An Algorithm names a minimizer. The empty name means [Auto].
type Algorithm string

// The minimizers. Costs are for n states and m transitions.
const (
	// Auto picks by the automaton's shape. It takes any input, in O(m log n).
	Auto Algorithm = "auto"
	// BackwardDepth partitions by the shortest way to acceptance, then by hashes. O(mn).
	BackwardDepth Algorithm = "backward-depth"
	// Hopcroft splits blocks by the smaller half of each earlier split. O(m log n).
	Hopcroft Algorithm = "hopcroft"
	// Moore splits all blocks in rounds. O(mn), but few rounds on most input.
	Moore Algorithm = "moore"
	// Brzozowski reverses and determinizes twice. Exponential.
	Brzozowski Algorithm = "brzozowski"
	// Incremental tests pairs of states and remembers the answers. It is at
	// least quadratic, but can be halted and resumed: see [Resumable].
	Incremental Algorithm = "incremental"
	// Watson tests pairs of states, each from scratch. Exponential.
	Watson Algorithm = "watson"
	// Revuz sorts states of equal height. O(m), for acyclic automata only.
	Revuz Algorithm = "revuz"
	// Bubenzer registers states in one depth-first walk. O(m), for acyclic automata only.
	Bubenzer Algorithm = "bubenzer"
	// CycleAware registers the states that reach no cycle and refines the rest. O(m log n).
	CycleAware Algorithm = "cycle-aware"
	// AlmeidaZeitoun merges components bottom-up. O(m) if they are simple cycles, else O(mn).
	AlmeidaZeitoun Algorithm = "almeida-zeitoun"
)

// None is no minimizer: it leaves an automaton as it is, to show what minimizing
// buys. [Algorithms] does not list it.
const None Algorithm = "none"

// A minimizer groups the equivalent states of a graph that has at least one.
type minimizer func(*graph, *budget) (partition, error)

var minimizers = []struct {
	name Algorithm
	run  minimizer
}{
	{BackwardDepth, backwardDepth},
	{Hopcroft, hopcroft},
	{Moore, moore},
	{Brzozowski, brzozowski},
	{Incremental, incremental},
	{Watson, watson},
	{Revuz, revuz},
	{Bubenzer, bubenzer},
	{CycleAware, cycleAware},
	{AlmeidaZeitoun, almeidaZeitoun},
}

// Algorithms lists every algorithm that minimizes, [Auto] first.
func Algorithms() []Algorithm {
	names := []Algorithm{Auto}
	for _, m := range minimizers {
		names = append(names, m.name)
	}
	return names
}

// Validate returns an error that lists the algorithms unless a is one of them,
// or [None].
func (a Algorithm) Validate() error {
	if a == "" || a == Auto || a == None || a.minimizer() != nil {
		return nil
	}
	var names []string
	for _, name := range append(Algorithms(), None) {
		names = append(names, string(name))
	}
	return fmt.Errorf("unknown algorithm %q: choose from %s", string(a), strings.Join(names, ", "))
}

func (a Algorithm) minimizer() minimizer {
	for _, m := range minimizers {
		if m.name == a {
			return m.run
		}
	}
	return nil
}
