package minimize

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

type state = dfa.State

// arcs holds each state's transitions in one run of two parallel arrays.
type arcs struct {
	first  []int32 // the run of state s is first[s]:first[s+1]
	symbol []uint8
	target []state
}

// A graph is the form that the algorithms work on. It is trim, so that a
// missing transition differs from every present one, and sparse, so that a
// missing transition costs nothing. A state's arcs are in order of symbol.
type graph struct {
	arcs
	start  state
	accept []dfa.LabelSet
	// firstByte gives each symbol's least byte, and is ascending.
	firstByte []byte
	// origin gives each state's number in the input, or is nil if they agree.
	origin []state
}

// newArcs makes room for the given numbers of states and arcs.
func newArcs(n, m int) *arcs {
	return &arcs{make([]int32, 1, n+1), make([]uint8, 0, m), make([]state, 0, m)}
}

func (a *arcs) len() int { return len(a.first) - 1 }

// size is the cost of one pass, in steps.
func (a *arcs) size() int { return a.len() + len(a.target) }

func (a *arcs) symbols(s state) []uint8 { return a.symbol[a.first[s]:a.first[s+1]] }
func (a *arcs) targets(s state) []state { return a.target[a.first[s]:a.first[s+1]] }
func (a *arcs) degree(s state) int      { return int(a.first[s+1] - a.first[s]) }

// add gives an arc to the state that the next endState closes.
func (a *arcs) add(symbol uint8, target state) {
	a.symbol, a.target = append(a.symbol, symbol), append(a.target, target)
}

func (a *arcs) endState() { a.first = append(a.first, int32(len(a.target))) }

// nextBatch takes some states from the front of a queue and lists their targets,
// reusing buffer. A large automaton's walk waits on memory, and reading a batch
// before branching on any of it lets the waits overlap.
func (a *arcs) nextBatch(queue, buffer []state) (batch, targets []state) {
	var runs [64]struct{ first, end int32 }
	batch = queue[:min(len(queue), len(runs))]
	total := 0
	for i, s := range batch {
		runs[i].first, runs[i].end = a.first[s], a.first[s+1]
		total += int(runs[i].end - runs[i].first)
	}
	targets = doubled(buffer[:0], total)
	for _, run := range runs[:len(batch)] {
		if run.end-run.first > 8 { // long enough to pay for a call
			targets = append(targets, a.target[run.first:run.end]...)
			continue
		}
		for arc := run.first; arc < run.end; arc++ {
			targets = append(targets, a.target[arc])
		}
	}
	return batch, targets
}

// reversed turns every arc around. The runs are in order of target, not of symbol.
func (a *arcs) reversed() *arcs {
	n := a.len()
	// Counts stand two places up, so that filling moves each start into place.
	first := make([]int32, n+2)
	for _, t := range a.target {
		first[t+2]++
	}
	for s := range n {
		first[s+2] += first[s+1]
	}
	symbol, target := make([]uint8, len(a.symbol)), make([]state, len(a.target))
	for s := range state(n) {
		symbols := a.symbols(s)
		for i, t := range a.targets(s) {
			at := first[t+1]
			first[t+1]++
			symbol[at], target[at] = symbols[i], s
		}
	}
	return &arcs{first[:n+1], symbol, target}
}

func newGraph(d *dfa.DFA) *graph {
	g := &graph{start: d.Start, accept: d.Accept, firstByte: make([]byte, 0, d.Width)}
	// A column that no byte selects is left out.
	columns := make([]uint8, 0, d.Width)
	var seen [256]bool
	for b, column := range d.Classes {
		if !seen[column] {
			seen[column] = true
			columns, g.firstByte = append(columns, column), append(g.firstByte, byte(b))
		}
	}
	if len(columns) == d.Width && slices.IsSorted(columns) && !slices.Contains(d.Next, dfa.Dead) {
		g.arcs = completeArcs(d, columns)
	} else {
		g.arcs = sparseArcs(d, columns)
	}
	return g.trimmed()
}

// completeArcs borrows a table that has no gaps, instead of copying it.
func completeArcs(d *dfa.DFA, columns []uint8) arcs {
	first := make([]int32, d.Len()+1)
	for s := range first {
		first[s] = int32(s * d.Width)
	}
	return arcs{first, slices.Repeat(columns, d.Len()), d.Next}
}

func sparseArcs(d *dfa.DFA, columns []uint8) arcs {
	a := newArcs(d.Len(), estimateArcs(d)+len(columns))
	for s := range state(d.Len()) {
		a.symbol, a.target = doubled(a.symbol, len(columns)), doubled(a.target, len(columns))
		end := len(a.target)
		n := packRow(a.symbol[end:cap(a.symbol)], a.target[end:cap(a.target)], d.Row(s), columns)
		a.symbol, a.target = a.symbol[:end+n], a.target[:end+n]
		a.endState()
	}
	return *a
}

// packRow copies a row's transitions and returns their number. It has no branch
// to mispredict: a missing transition is written, then overwritten.
func packRow(symbols []uint8, targets, row []state, columns []uint8) (n int) {
	for i, column := range columns {
		t := row[column]
		symbols[n], targets[n] = uint8(i), t
		n += 1 + int(t>>31)
	}
	return n
}

// estimateArcs counts the transitions in a sample of the rows, and adds a margin.
func estimateArcs(d *dfa.DFA) int {
	stride, count := 1+d.Len()/4096, 0
	for s := 0; s < d.Len(); s += stride {
		for _, t := range d.Row(state(s)) {
			count += 1 + int(t>>31)
		}
	}
	return min(count*stride+count*stride/8, len(d.Next))
}
