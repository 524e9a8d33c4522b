package machine

import (
	"unsafe"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// MaxStates is the size of the largest Table.
const MaxStates = 1<<16 - 2

// A Table is a DFA laid out for scanning. The states that need attention come
// first, so that one comparison for each byte spots them all: the dead state,
// those below loud, which report or skip, and those below quiet, which are idle.
type Table struct {
	next        []uint16 // by class, then state
	notes       []note   // for each state
	start       uint16
	loud, quiet uint16
	classes     [256]uint8
	labels      []dfa.Label
	exits       []simd.Exits
	patterns    []Pattern // those of a small group
}

const dead = 0

type note struct {
	labels span
	exits  uint16 // 1 + the index of what this state skips to, or 0
	idle   bool
}

// Start implements Machine.
func (t *Table) Start(c *Cursor, w *Work) {
	if c.State = t.start; t.start < t.loud {
		t.report(c.State, false, c.At, w)
	}
}

// Run implements Machine.
func (t *Table) Run(c *Cursor, settle int, w *Work) Status {
	data, i, s := w.Data, c.At-w.Base, c.State
	settle = min(settle-w.Base, len(data))
	status := Awake
	for i < len(data) {
		if i < settle {
			s, i = t.walk(data[:settle], i, s, t.loud)
		} else {
			s, i = t.walk(data, i, s, t.quiet)
		}
		if s == dead {
			status = Finished
			break
		}
		n := &t.notes[s]
		if n.idle && i >= settle {
			status = Idle
			break
		}
		if n.labels.from < n.labels.to {
			if t.report(s, false, w.Base+i, w); t.settled(w.Base+i, w) {
				status = Finished
				break
			}
		}
		if n.exits != 0 && n.idle {
			i += t.exits[n.exits-1].Skip(data[i:settle])
		} else if n.exits != 0 {
			i += t.exits[n.exits-1].Skip(data[i:])
		}
	}
	c.At, c.State = w.Base+i, s
	return status
}

// walk steps from data[i] until it enters a state below stop, or data ends.
func (t *Table) walk(data []byte, i int, s, stop uint16) (uint16, int) {
	next, states := t.next, len(t.notes)
	for uint(i) < uint(len(data)) {
		s = next[int(t.classes[data[i]])*states+int(s)]
		i++
		if s < stop {
			break
		}
	}
	return s, i
}

// settled reports whether none of a few patterns wants a match that is to come.
func (t *Table) settled(at int, w *Work) bool {
	for _, p := range t.patterns {
		if !w.Settled(p, at-len("\n")) {
			return false
		}
	}
	return len(t.patterns) > 0
}

// Finish implements Machine.
func (t *Table) Finish(c *Cursor, w *Work) { t.report(c.State, true, c.At, w) }

func (t *Table) report(s uint16, atEnd bool, at int, w *Work) {
	if labels := t.notes[s].labels; labels.from < labels.to {
		w.report(t.labels[labels.from:labels.to], atEnd, NoStart, at)
	}
}

// Relabel implements Machine.
func (t *Table) Relabel(p Pattern) { relabel(t.labels, p) }

// Bytes implements Machine.
func (t *Table) Bytes() int {
	return int(unsafe.Sizeof(*t)) + 2*len(t.next) + len(t.notes)*int(unsafe.Sizeof(note{})) +
		len(t.labels)*int(unsafe.Sizeof(dfa.Label{})) + len(t.exits)*int(unsafe.Sizeof(simd.Exits{}))
}

func (t *Table) code(c *codec.Codec, patterns int) {
	codeLabels(c, &t.labels, patterns)
	codec.Each(c, &t.patterns, func(p *Pattern) { codec.Index(c, p, patterns, "pattern") })
	codec.Each(c, &t.exits, func(exits *simd.Exits) {
		for place := range exits {
			codec.Array(c, exits[place][:])
		}
	})
	codec.Each(c, &t.notes, func(n *note) {
		n.labels.code(c, len(t.labels))
		codec.Index(c, &n.exits, len(t.exits)+1, "exit")
		codec.Bools(c, &n.idle)
	})
	codec.Index(c, &t.start, len(t.notes), "state")
	codec.Ints(c, &t.loud, &t.quiet)
	codec.Array(c, t.classes[:])
	codec.Slice(c, &t.next)
	c.Require(codec.Below(t.next, len(t.notes)) && codec.Below(t.classes[:], len(t.next)/max(1, len(t.notes))),
		"a DFA's table points outside itself")
}
