package subset_test

import (
	"maps"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/nfa"
)

// An ending is a pattern and an offset at which a match of it ends.
type ending struct {
	pattern uint32
	at      int
}

type endings map[ending]bool

// simulate runs an NFA as the textbook does, with the whole input in view.
func simulate(n *nfa.NFA, input []byte, anchored bool) endings {
	found := endings{}
	var live []nfa.StateID
	for at := 0; at <= len(input); at++ {
		if at == 0 || !anchored {
			live = append(live, n.Start)
		}
		seen, next := map[nfa.StateID]bool{}, map[nfa.StateID]bool{}
		for i := 0; i < len(live); i++ {
			if seen[live[i]] {
				continue
			}
			seen[live[i]] = true
			switch s := n.States[live[i]]; {
			case s.Kind == nfa.Match:
				found[ending{s.Pattern, at}] = true
			case s.Kind == nfa.Split:
				live = append(live, s.Out, s.Alt)
			case s.Kind == nfa.Byte && at < len(input) && s.Set.Has(input[at]):
				next[s.Out] = true
			case holds(s, input[:at], input[at:]):
				live = append(live, s.Out)
			}
		}
		live = slices.Collect(maps.Keys(next))
	}
	return found
}

func holds(s nfa.State, before, after []byte) bool {
	switch s.Kind {
	case nfa.Ahead:
		return len(after) == 0 && s.OrEdge || len(after) > 0 && s.Set.Has(after[0])
	case nfa.Behind:
		return len(before) == 0 && s.OrEdge || len(before) > 0 && s.Set.Has(before[len(before)-1])
	default:
		return s.Kind == nfa.FinalNewline && (len(after) == 0 || string(after) == "\n")
	}
}

func walk(d *dfa.DFA, input []byte) endings {
	found := endings{}
	for at, s := 0, d.Start; s != dfa.Dead; at, s = at+1, d.Step(s, input[at]) {
		for _, l := range d.Labels[d.Accept[s]] {
			switch {
			case l.AtEnd && at < len(input):
			case l.Late:
				found[ending{l.ID, at - 1}] = true
			default:
				found[ending{l.ID, at}] = true
			}
		}
		if at == len(input) {
			break
		}
	}
	return found
}
