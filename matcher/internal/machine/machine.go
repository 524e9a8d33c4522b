// Package machine runs one automaton over input, a stretch at a time.
//
// A [Table] is a minimal DFA. [Bits] stands in for a DFA that would be too
// large, and a [Tracker] also knows where matches start. All take time linear
// in the input, and may be shared: what changes is in the caller's [Cursor].
package machine

import (
	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/codec"
)

// A Machine is an automaton ready to run.
type Machine interface {
	// Start puts c in the first state, as if the input began at c.At.
	Start(c *Cursor, w *Work)
	// Run advances c to the end of w.Data. From the offset settle on, it stops
	// as soon as no match can come without a new trigger.
	Run(c *Cursor, settle int, w *Work) Status
	// Finish reports the matches that hold because the input ends at c.At.
	Finish(c *Cursor, w *Work)
	// Relabel makes the machine of one pattern report another.
	Relabel(p Pattern)
	// Bytes returns about how much memory the machine holds.
	Bytes() int

	code(c *codec.Codec, patterns int)
}

// Status says why a Machine stopped.
type Status uint8

// The reasons to stop.
const (
	Idle     Status = iota // it waits for a trigger
	Awake                  // it needs more input
	Finished               // it will report nothing more
)

// A Cursor is a machine's progress through one input.
type Cursor struct {
	At     int // the offset of the next byte
	Memory []uint64
	State  uint16
}

// Work is what the machines of one scanner share.
type Work struct {
	// Data is the input that is at hand, and Base the offset of its first byte.
	Data []byte
	Base int
	Queue

	dense []uint64 // a set of positions, empty between steps
	spare []uint64
	cache cache
}

// scratch returns an empty set of at least so many words.
func (w *Work) scratch(words int) []uint64 {
	if len(w.dense) < words {
		w.dense = make([]uint64, words)
	}
	return w.dense
}

// report passes on the labels of a state that is entered just before at.
func (w *Work) report(labels []dfa.Label, atEnd bool, start, at int) {
	for _, l := range labels {
		switch {
		case l.AtEnd != atEnd:
		case l.Late:
			w.Add(Pattern(l.ID), start, at-1)
		default:
			w.Add(Pattern(l.ID), start, at)
		}
	}
}

// A span is a part of a machine's list of labels.
type span struct{ from, to uint32 }

// appendLabels adds labels to a list, with each ID looked up in patterns.
func appendLabels(list, labels []dfa.Label, patterns []Pattern) ([]dfa.Label, span) {
	from := len(list)
	for _, l := range labels {
		l.ID = uint32(patterns[l.ID])
		list = append(list, l)
	}
	return list, span{uint32(from), uint32(len(list))}
}

func relabel(labels []dfa.Label, p Pattern) {
	for i := range labels {
		labels[i].ID = uint32(p)
	}
}

func (s *span) code(c *codec.Codec, limit int) {
	codec.Index(c, &s.to, limit+1, "span")
	codec.Index(c, &s.from, int(s.to)+1, "span")
}

func codeLabels(c *codec.Codec, labels *[]dfa.Label, patterns int) {
	codec.Each(c, labels, func(l *dfa.Label) {
		codec.Index(c, &l.ID, patterns, "pattern")
		codec.Bools(c, &l.Late, &l.AtEnd)
	})
}

// Code writes or reads a machine whose labels are below patterns.
func Code(c *codec.Codec, m *Machine, patterns int) {
	kinds := [...]func() Machine{
		func() Machine { return new(Table) },
		func() Machine { return new(Bits) },
		func() Machine { return new(Tracker) },
	}
	var kind uint8
	switch (*m).(type) {
	case *Bits:
		kind = 1
	case *Tracker:
		kind = 2
	}
	if codec.Index(c, &kind, len(kinds), "kind of machine"); c.Reading() {
		*m = kinds[kind]()
	}
	(*m).code(c, patterns)
}
