package machine

import (
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// MaxStates is the size of the largest Table.
const MaxStates = 1<<16 - 2

// A Table is a DFA laid out for scanning. The states that need attention have the
// lowest numbers, so that one comparison for each byte spots them all:
//
//	0      1                          firstIdle     firstPlain
//	dead | report, or skip to exits | idle        | all the others
//
// While it has to stay awake, a walk stops below firstIdle; after that, below
// firstPlain. A state of the second group may be idle too.
type Table struct {
	next                  []uint16 // state s goes to next[byteClass*len(states)+s]
	states                []stateInfo
	start                 uint16
	firstIdle, firstPlain uint16
	byteClasses           [256]uint8
	labels                []label
	exits                 []simd.Exits
	reports               []Report // all that a small group can give
}

const dead = 0

// A stateInfo is what Run needs once a walk has stopped at a state.
type stateInfo struct {
	labels span
	exits  uint16 // 1 + an index into Table.exits, or 0 if the state is not skipped through
	idle   bool
}

// Start implements Machine.
func (t *Table) Start(c *Cursor, w *Work) {
	c.State = t.start
	if t.start < t.firstIdle {
		t.report(c.State, false, c.At, w)
	}
}

// Run implements Machine.
func (t *Table) Run(c *Cursor, awakeTo int, w *Work) Status {
	data, i, s := w.Data, c.At-w.Base, c.State
	awakeTo = min(awakeTo-w.Base, len(data))
	status := Awake
	for i < len(data) {
		if i < awakeTo {
			s, i = t.walk(data[:awakeTo], i, s, t.firstIdle)
		} else {
			s, i = t.walk(data, i, s, t.firstPlain)
		}
		if s == dead {
			status = Finished
			break
		}
		info := &t.states[s]
		if info.idle && i >= awakeTo {
			status = Idle
			break
		}
		if info.labels.from < info.labels.to {
			t.report(s, false, w.Base+i, w)
			if t.unwanted(w.Base+i, w) {
				status = Finished
				break
			}
		}
		if info.exits != 0 && info.idle {
			i += t.exits[info.exits-1].Skip(data[i:awakeTo])
		} else if info.exits != 0 {
			i += t.exits[info.exits-1].Skip(data[i:])
		}
	}
	c.At, c.State = w.Base+i, s
	return status
}

// walk steps from data[i] until it enters a state below stop, or data ends.
func (t *Table) walk(data []byte, i int, s, stop uint16) (uint16, int) {
	next, states := t.next, len(t.states)
	for uint(i) < uint(len(data)) {
		// Finding the column first leaves just a load between one state and the next.
		s = next[int(t.byteClasses[data[i]])*states:][s]
		i++
		if s < stop {
			break
		}
	}
	return s, i
}

// unwanted reports whether no pattern of a small group wants a match that is to
// come. One can end a byte before at, if a final newline has just been read.
func (t *Table) unwanted(at int, w *Work) bool {
	for _, r := range t.reports {
		if !w.Unwanted(r, at-len("\n")) {
			return false
		}
	}
	return len(t.reports) > 0
}

// Finish implements Machine.
func (t *Table) Finish(c *Cursor, w *Work) { t.report(c.State, true, c.At, w) }

func (t *Table) report(s uint16, atEnd bool, at int, w *Work) {
	if labels := t.states[s].labels; labels.from < labels.to {
		w.report(t.labels[labels.from:labels.to], atEnd, NoStart, at)
	}
}

// SkipsAtFirst reports whether the table passes by vector search over input in which no match begins.
func (t *Table) SkipsAtFirst() bool { return t.states[t.start].exits != 0 }

// Fresh implements Machine.
func (t *Table) Fresh(c *Cursor, last byte) bool {
	return c.State == t.next[int(t.byteClasses[last])*len(t.states)+int(t.start)]
}

// Allows implements Machine.
func (t *Table) Allows(c *Cursor) bool { return int(c.State) < len(t.states) }

// Relabel implements Machine.
func (t *Table) Relabel(r Report) { relabel(t.labels, r) }

// Bytes implements Machine.
func (t *Table) Bytes() int {
	return int(unsafe.Sizeof(*t)) + 2*len(t.next) + len(t.states)*int(unsafe.Sizeof(stateInfo{})) +
		len(t.labels)*int(unsafe.Sizeof(label{})) + len(t.exits)*int(unsafe.Sizeof(simd.Exits{}))
}

func (t *Table) code(c *codec.Codec, counts Counts) {
	codeLabels(c, &t.labels, counts)
	codec.Each(c, &t.reports, func(r *Report) { r.Code(c, counts) })
	codec.Each(c, &t.exits, func(exits *simd.Exits) {
		for place := range exits {
			codec.Array(c, exits[place][:])
		}
	})
	codec.Each(c, &t.states, func(info *stateInfo) {
		info.labels.code(c, len(t.labels))
		codec.Index(c, &info.exits, len(t.exits)+1, "exit")
		codec.Bools(c, &info.idle)
	})
	codec.Index(c, &t.start, len(t.states), "state")
	codec.Ints(c, &t.firstIdle, &t.firstPlain)
	codec.Array(c, t.byteClasses[:])
	codec.Slice(c, &t.next)
	c.Require(codec.Below(t.next, len(t.states)) && codec.Below(t.byteClasses[:], len(t.next)/max(1, len(t.states))),
		"a DFA's table points outside itself")
}
