package machine

import (
	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/regex"
)

// A table that up to smallGroup patterns share stops once each has had its one
// match. In a larger group that seldom happens, and costs more to check.
const smallGroup = 32

// Idleness tells the idle states of a searching DFA: those from which every match
// has a whole required literal still to come. There the DFA can stop, because the
// prefilter will wake it again. The start state is always idle.
type Idleness struct {
	// Depth is the fewest bytes that a match has before its literal. In
	// \d{3}px it is 3: the states after one, two or three digits are idle.
	Depth int
	// NonStarters holds bytes with which no match begins. The state after just
	// one of them is idle, though a \b may keep it apart from the start state.
	NonStarters regex.ByteSet
}

// states marks the idle states of d. A nil Idleness marks none.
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
	for b := range idleness.NonStarters.All() {
		if to := d.Step(d.Start, b); to != dfa.Dead {
			idle[to] = true
		}
	}
	return idle
}

// NewTable lays out a DFA of 1 to MaxStates states, whose label IDs are indexes
// into reports. Without idleness the table never stops to wait for a literal.
func NewTable(d *dfa.DFA, reports []Report, idleness *Idleness) *Table {
	t := &Table{byteClasses: d.Classes, states: make([]stateInfo, 1, d.Len()+1)}
	if len(reports) > 1 && len(reports) <= smallGroup {
		t.reports = reports
	}
	spans := make([]span, len(d.Labels))
	for set, labels := range d.Labels {
		t.labels, spans[set] = appendLabels(t.labels, labels, reports)
	}

	infos, reportsOrSkips, finder := make([]stateInfo, d.Len()), make([]bool, d.Len()), newExitFinder(d)
	for s, idle := range idleness.states(d) {
		infos[s] = stateInfo{labels: spans[d.Accept[s]], idle: idle}
		if exits, ok := finder.exits(dfa.State(s)); ok {
			t.exits = append(t.exits, exits)
			infos[s].exits = uint16(len(t.exits))
		}
		reportsOrSkips[s] = finder.reports(dfa.State(s)) || infos[s].exits != 0
	}

	// Number the states group by group, as drawn at Table.
	name := make([]uint16, 1+d.Len()) // by state + 1, so that dfa.Dead becomes dead
	number := func(wanted func(s int) bool) (next uint16) {
		for s := range infos {
			if name[s+1] == dead && wanted(s) {
				name[s+1], t.states = uint16(len(t.states)), append(t.states, infos[s])
			}
		}
		return uint16(len(t.states))
	}
	t.firstIdle = number(func(s int) bool { return reportsOrSkips[s] })
	t.firstPlain = number(func(s int) bool { return infos[s].idle })
	states := int(number(func(int) bool { return true }))

	t.start, t.next = name[d.Start+1], make([]uint16, d.Width*states)
	for s := range d.Len() {
		for byteClass, to := range d.Row(dfa.State(s)) {
			t.next[byteClass*states+int(name[s+1])] = name[to+1]
		}
	}
	return t
}
