package machine

import (
	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/regex"
)

// A group of up to smallGroup patterns may see them all match, and stop early.
const smallGroup = 32

// Idleness tells the states of a searching DFA from which every match has a
// whole trigger still to come.
type Idleness struct {
	// Depth is the fewest bytes before a trigger. No trigger can have begun in
	// a state that so short an input reaches.
	Depth int
	// Barren holds the bytes with which no match begins. Reading just one of
	// them starts nothing, although it may matter to a \b.
	Barren regex.ByteSet
}

func (idleness *Idleness) states(d *dfa.DFA) []bool {
	idle := make([]bool, d.Len())
	if idleness == nil {
		return idle
	}
	idle[d.Start] = true
	for depth, level := 0, []dfa.State{d.Start}; depth < idleness.Depth && len(level) > 0; depth++ {
		var next []dfa.State
		for _, s := range level {
			for _, to := range d.Row(s) {
				if to != dfa.Dead && !idle[to] {
					idle[to], next = true, append(next, to)
				}
			}
		}
		level = next
	}
	for b := range idleness.Barren.All() {
		if to := d.Step(d.Start, b); to != dfa.Dead {
			idle[to] = true
		}
	}
	return idle
}

// NewTable lays out a DFA of 1 to MaxStates states, whose label IDs are indexes
// into patterns. Without idleness the table never stops to wait for a trigger.
func NewTable(d *dfa.DFA, patterns []Pattern, idleness *Idleness) *Table {
	t := &Table{classes: d.Classes, notes: make([]note, 1, d.Len()+1)}
	if len(patterns) > 1 && len(patterns) <= smallGroup {
		t.patterns = patterns
	}
	spans := make([]span, len(d.Labels))
	for set, labels := range d.Labels {
		t.labels, spans[set] = appendLabels(t.labels, labels, patterns)
	}

	notes, loud, finder := make([]note, d.Len()), make([]bool, d.Len()), newExitFinder(d)
	for s, idle := range idleness.states(d) {
		notes[s] = note{labels: spans[d.Accept[s]], idle: idle}
		if exits, ok := finder.exits(dfa.State(s)); ok {
			t.exits = append(t.exits, exits)
			notes[s].exits = uint16(len(t.exits))
		}
		loud[s] = finder.reports(dfa.State(s)) || notes[s].exits != 0
	}

	name := make([]uint16, 1+d.Len()) // by state + 1, so that dfa.Dead becomes dead
	number := func(wanted func(s int) bool) uint16 {
		for s := range notes {
			if name[s+1] == dead && wanted(s) {
				name[s+1], t.notes = uint16(len(t.notes)), append(t.notes, notes[s])
			}
		}
		return uint16(len(t.notes))
	}
	t.loud = number(func(s int) bool { return loud[s] })
	t.quiet = number(func(s int) bool { return notes[s].idle })
	states := int(number(func(int) bool { return true }))

	t.start, t.next = name[d.Start+1], make([]uint16, d.Width*states)
	for s := range d.Len() {
		for class, to := range d.Row(dfa.State(s)) {
			t.next[class*states+int(name[s+1])] = name[to+1]
		}
	}
	return t
}
