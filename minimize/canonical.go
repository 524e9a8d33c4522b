package minimize

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// canonical builds the automaton whose states are the classes of g, the graph of d.
func canonical(d *dfa.DFA, g *graph, classes partition) *dfa.DFA {
	if g.len() == 0 {
		return &dfa.DFA{Width: 1, Start: dfa.Dead, Labels: [][]dfa.Label{nil}}
	}
	out := &dfa.DFA{Width: len(g.firstByte)}
	var symbolOf [256]uint8
	for symbol, b := range g.firstByte {
		symbolOf[d.Classes[b]] = uint8(symbol)
	}
	for b, column := range d.Classes {
		out.Classes[b] = symbolOf[column]
	}
	members := fillTable(out, g, classes)

	out.Accept, out.Labels = make([]dfa.LabelSet, len(members)), [][]dfa.Label{nil}
	renumbered := make([]dfa.LabelSet, len(d.Labels))
	for i, s := range members {
		set := g.accept[s]
		if set != dfa.Reject && renumbered[set] == dfa.Reject {
			renumbered[set] = dfa.LabelSet(len(out.Labels))
			out.Labels = append(out.Labels, d.Labels[set])
		}
		out.Accept[i] = renumbered[set]
	}
	mergeColumns(out)
	return out
}

// fillTable numbers the classes breadth-first, sets out.Next, and returns one
// member of each class, in that order.
func fillTable(out *dfa.DFA, g *graph, classes partition) []state {
	number := slices.Repeat([]state{dfa.Dead}, classes.count)
	number[classes.of[g.start]] = 0
	members := append(make([]state, 0, classes.count), g.start)
	out.Next = slices.Repeat([]state{dfa.Dead}, classes.count*out.Width)
	var batch, targets, numbers []state
	for done := 0; done < len(members); done += len(batch) {
		batch, targets = g.nextBatch(members[done:], targets)
		numbers = doubled(numbers[:0], len(targets))[:len(targets)]
		for i, t := range targets {
			numbers[i] = number[classes.of[t]]
		}
		for i, t := range targets {
			if numbers[i] == dfa.Dead {
				n := &number[classes.of[t]]
				if *n == dfa.Dead {
					*n = state(len(members))
					members = append(members, t)
				}
				numbers[i] = *n
			}
		}
		rest := numbers
		for i, s := range batch {
			row := out.Row(state(done + i))
			for j, symbol := range g.symbols(s) {
				row[symbol] = rest[j]
			}
			rest = rest[g.degree(s):]
		}
	}
	out.Next = out.Next[:len(members)*out.Width]
	return members
}

// mergeColumns keeps the first of each group of equal columns.
func mergeColumns(d *dfa.DFA) {
	var kept []int
	var number [256]uint8
	for column, leader := range columnLeaders(d) {
		if int(leader) == column {
			number[column] = uint8(len(kept))
			kept = append(kept, column)
		}
		number[column] = number[leader]
	}
	if len(kept) == d.Width {
		return
	}
	next := make([]state, 0, d.Len()*len(kept))
	for row := range slices.Chunk(d.Next, d.Width) {
		for _, column := range kept {
			next = append(next, row[column])
		}
	}
	d.Next, d.Width = next, len(kept)
	for b, column := range d.Classes {
		d.Classes[b] = number[column]
	}
}

// columnLeaders returns, for each column, the first column that equals it.
// All begin as followers of column 0, and leave as the rows tell them apart.
func columnLeaders(d *dfa.DFA) []uint8 {
	leader := make([]uint8, d.Width)
	followers := make([]uint8, d.Width-1)
	for i := range followers {
		followers[i] = uint8(i + 1)
	}
	type departure struct{ column, from uint8 }
	var departed []departure
	for s := 0; s < d.Len() && len(followers) > 0; s++ {
		row := d.Row(state(s))
		departed = departed[:0]
		still := followers[:0]
		for _, c := range followers {
			if from := leader[c]; row[c] != row[from] {
				i := slices.IndexFunc(departed, func(o departure) bool { return o.from == from && row[o.column] == row[c] })
				if i < 0 {
					leader[c], departed = c, append(departed, departure{c, from})
					continue
				}
				leader[c] = departed[i].column
			}
			still = append(still, c)
		}
		followers = still
	}
	return leader
}
