package workbench

import (
	"fmt"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// EndingInMatch keeps of d only what holds for a finished input: the matches
// that end with it. That is d's language, with the patterns still told apart.
func EndingInMatch(d *dfa.DFA) *dfa.DFA {
	return relabel(d, func(l dfa.Label) (dfa.Label, bool) { return dfa.Label{ID: l.ID}, !l.Late })
}

// HoldingMatch returns an acceptor of the inputs in which d reports any match.
func HoldingMatch(d *dfa.DFA) *dfa.DFA {
	out := relabel(d, func(dfa.Label) (dfa.Label, bool) { return dfa.Label{}, true })
	out.Next = slices.Clone(d.Next)
	for s := range dfa.State(d.Len()) {
		if slices.ContainsFunc(d.Labels[d.Accept[s]], func(l dfa.Label) bool { return !l.AtEnd }) {
			for class := range d.Width {
				out.Row(s)[class] = s
			}
		}
	}
	return out
}

// relabel returns d, sharing its table, with each label changed or dropped.
func relabel(d *dfa.DFA, change func(dfa.Label) (changed dfa.Label, keep bool)) *dfa.DFA {
	out := *d
	out.Labels = nil
	numbers, renumbered := map[string]dfa.LabelSet{}, make([]dfa.LabelSet, len(d.Labels))
	for i, old := range d.Labels {
		var set []dfa.Label
		for _, l := range old {
			if l, keep := change(l); keep {
				set = append(set, l)
			}
		}
		slices.SortFunc(set, dfa.Label.Compare)
		set = slices.Compact(set)
		key := fmt.Sprint(set)
		if _, known := numbers[key]; !known {
			numbers[key], out.Labels = dfa.LabelSet(len(out.Labels)), append(out.Labels, set)
		}
		renumbered[i] = numbers[key]
	}
	out.Accept = make([]dfa.LabelSet, d.Len())
	for s, set := range d.Accept {
		out.Accept[s] = renumbered[set]
	}
	return &out
}
