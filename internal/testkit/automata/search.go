package automata

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// Search returns the complete automaton that finds some words anywhere, as Aho
// and Corasick build it. A state has the label of its longest word only.
func Search(words []string) (*dfa.DFA, error) {
	d, err := dfa.FromWords(words)
	if err != nil {
		return nil, err
	}
	d.Labels = d.Labels[:1]
	for s, set := range d.Accept {
		if set != dfa.Reject {
			d.Accept[s] = dfa.LabelSet(len(d.Labels))
			d.Labels = append(d.Labels, []dfa.Label{{ID: uint32(s)}})
		}
	}
	type item struct{ state, suffix dfa.State }
	restart := slices.Repeat([]dfa.State{d.Start}, d.Width)
	for queue := []item{{d.Start, dfa.Dead}}; len(queue) > 0; queue = queue[1:] {
		row, inherited := d.Row(queue[0].state), restart
		if suffix := queue[0].suffix; suffix != dfa.Dead {
			inherited = d.Row(suffix)
			if d.Accept[queue[0].state] == dfa.Reject {
				d.Accept[queue[0].state] = d.Accept[suffix]
			}
		}
		for c, t := range row {
			if t == dfa.Dead {
				row[c] = inherited[c]
			} else {
				queue = append(queue, item{t, inherited[c]})
			}
		}
	}
	return d, nil
}
