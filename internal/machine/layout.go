package machine

import (
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/found"
	"github.com/dpimatch/dpimatch/internal/kernel"
	"github.com/dpimatch/dpimatch/internal/trigger"
	"github.com/dpimatch/dpimatch/regex"
)

// A state is skipped through if traffic leaves it less often than this; a
// vector search costs about as much as walking ten bytes.
const skipRate = 1. / 20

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
func NewTable(d *dfa.DFA, patterns []found.Pattern, idleness *Idleness) *Table {
	t := &Table{classes: d.Classes, notes: make([]note, 1, d.Len()+1)}
	if len(patterns) > 1 && len(patterns) <= smallGroup {
		t.patterns = patterns
	}
	spans := make([]span, len(d.Labels))
	for set, labels := range d.Labels {
		t.labels, spans[set] = appendLabels(t.labels, labels, patterns)
	}
	members := make([]regex.ByteSet, d.Width)
	for b, class := range d.Classes {
		members[class].Add(byte(b))
	}

	notes, loud := make([]note, d.Len()), make([]bool, d.Len())
	for s, idle := range idleness.states(d) {
		notes[s] = note{labels: spans[d.Accept[s]], idle: idle}
		reports := slices.ContainsFunc(d.Labels[d.Accept[s]], func(l dfa.Label) bool { return !l.AtEnd })
		if !reports {
			notes[s].needle = t.addNeedle(d, dfa.State(s), members)
		}
		loud[s] = reports || notes[s].needle != 0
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

// addNeedle returns a note's needle for s, which is 0 unless s is seldom left.
func (t *Table) addNeedle(d *dfa.DFA, s dfa.State, members []regex.ByteSet) uint16 {
	var exits regex.ByteSet
	for class, to := range d.Row(s) {
		if to != s {
			exits = exits.Union(members[class])
		}
	}
	if exits.Len() > 64 || trigger.ChanceOf(exits).Rate() > skipRate {
		return 0
	}
	var needle kernel.Needle
	for b := range exits.All() {
		needle.Add(b)
	}
	t.needles = append(t.needles, needle)
	return uint16(len(t.needles))
}
