// Package machine runs one automaton over input, a stretch at a time.
//
// A [Table] is a DFA built beforehand. A [BitNFA] stands in for a DFA that would be
// too large, and builds lazily what input visits of it. A [PikeVM] also knows where
// matches start. All take time linear in the input, and may be shared: what changes
// is in the caller's [Cursor] and [Work].
//
// A machine need not read all input. The prefilter wakes it at a required literal,
// and it goes idle again once every match would need another such literal.
package machine

import (
	"github.com/dpimatch/dpimatch/internal/codec"
)

// A Machine is an automaton ready to run.
type Machine interface {
	// Start puts c in the first state, as if the input began at c.At.
	Start(c *Cursor, w *Work)
	// Run advances c to the end of w.Data, or until it can stop. It does not go
	// idle before the offset awakeTo, the end of the literal that woke it.
	Run(c *Cursor, awakeTo int, w *Work) Status
	// Finish reports the matches that hold because the input ends at c.At.
	Finish(c *Cursor, w *Work)
	// Fresh reports that c has no match under way, given that it has just read a
	// byte with which none begins.
	Fresh(c *Cursor, last byte) bool
	// Allows reports whether it is safe to go on from a cursor that was stored.
	Allows(c *Cursor) bool
	// Relabel makes the machine of one pattern give another report.
	Relabel(r Report)
	// Bytes returns about how much memory the machine holds.
	Bytes() int

	code(c *codec.Codec, counts Counts)
}

// Status says why a Machine stopped.
type Status uint8

// The reasons to stop.
const (
	Idle     Status = iota // it waits for a required literal
	Awake                  // it needs more input
	Finished               // it will report nothing more
)

// A Cursor is a machine's progress through one input. Offsets count from the
// input's start, so the next byte is Work.Data[At-Work.Base].
type Cursor struct {
	At     int      // the offset of the next byte
	Memory []uint64 // the live positions of a BitNFA or a PikeVM
	State  uint16   // the state of a Table
}

// Work is what the machines of one scanner share.
type Work struct {
	// Data is the input that is at hand, and Base the offset of its first byte.
	Data []byte
	Base int
	Queue

	dense      []uint64 // a set of positions, empty between steps
	spare      []uint64 // for one step
	everything []uint64 // the set of all positions
	lazyDFA    lazyDFA
}

// scratch returns an empty set of at least so many words.
func (w *Work) emptySet(words int) []uint64 {
	if len(w.dense) < words {
		w.dense = make([]uint64, words)
	}
	return w.dense
}

// report passes on the labels of a state that is entered just before at.
func (w *Work) report(labels []label, atEnd bool, start, at int) {
	for _, l := range labels {
		switch {
		case l.atEnd != atEnd:
		case l.late:
			w.Add(l.report, start, at-1)
		default:
			w.Add(l.report, start, at)
		}
	}
}

// A span is the stretch [from:to] of one of a machine's lists.
type span struct{ from, to uint32 }

func (s *span) code(c *codec.Codec, limit int) {
	codec.Index(c, &s.to, limit+1, "span")
	codec.Index(c, &s.from, int(s.to)+1, "span")
}

// Code writes or reads a machine whose reports are within the counts.
func Code(c *codec.Codec, m *Machine, counts Counts) {
	kinds := [...]func() Machine{
		func() Machine { return new(Table) },
		func() Machine { return new(BitNFA) },
		func() Machine { return new(PikeVM) },
	}
	var kind uint8
	switch (*m).(type) {
	case *BitNFA:
		kind = 1
	case *PikeVM:
		kind = 2
	}
	codec.Index(c, &kind, len(kinds), "kind of machine")
	if c.Reading() {
		*m = kinds[kind]()
	}
	(*m).code(c, counts)
}
