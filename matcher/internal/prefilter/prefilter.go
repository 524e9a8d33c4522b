// Package prefilter finds the triggers of all patterns in one pass. It is the only
// part of the matcher that has to see every byte.
//
// Literal windows share one DFA, walked on eight lanes. Where they are few
// enough, a vector filter runs in front, and the DFA reads only the bytes
// before each place that the filter lets through. Where they are too many for
// the DFA to stay in cache, a hashed index takes them instead. Windows of byte
// classes have a filter of their own. Each hit is then checked against the
// trigger's whole run.
//
// A Gate may be shared between goroutines; a Stage may not.
package prefilter

import (
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
)

// ID is the index of a trigger among those given to [Build].
type ID uint32

// An Entry is a trigger with what is known of the match around it.
type Entry struct {
	literal.Trigger
	// Anchored and EndAnchored say that the match touches that end of the input.
	Anchored, EndAnchored bool
}

// A Gate searches for a set of triggers.
type Gate struct {
	probes   []probe
	literals dictionary
	front    []filter // lets through every spelling of the dictionary; may be empty
	index    index
	classes  filter
	buckets  [][]lead // the triggers in each bucket of classes
}

// Build returns the gate for the entries.
func Build(entries []Entry) *Gate {
	g := &Gate{probes: make([]probe, len(entries))}
	var spellings []spelling
	var classes []sequence
	var classLeads []lead
	for i := range entries {
		e := &entries[i]
		g.probes[i] = newProbe(e)
		l := newLead(ID(i), &e.Trigger)
		if !e.Literal {
			classes, classLeads = append(classes, e.Window()), append(classLeads, l)
			continue
		}
		for _, text := range e.Spellings() {
			spellings = append(spellings, spelling{text, l})
		}
	}
	g.index, spellings = newIndex(spellings)
	g.literals, g.front = newDictionary(spellings), newFront(spellings)
	var members [][]int
	g.classes, members, _ = newClassFilter(classes)
	g.buckets = make([][]lead, len(members))
	for bucket := range members {
		for _, i := range members[bucket] {
			g.buckets[bucket] = append(g.buckets[bucket], classLeads[i])
		}
	}
	return g
}

// Triggers returns the number of entries.
func (g *Gate) Triggers() int { return len(g.probes) }

// States returns the size of the DFA.
func (g *Gate) States() int { return int(g.literals.Accepting) + len(g.literals.outputs) }

// Bytes returns about how much memory the gate holds.
func (g *Gate) Bytes() int {
	size := 2*len(g.literals.Next) + 12*len(g.index.grams) + g.classes.bytes() +
		(len(g.literals.leads)+len(g.index.leads))*int(unsafe.Sizeof(lead{}))
	for i := range g.probes {
		size += g.probes[i].bytes()
	}
	for i := range g.front {
		size += g.front[i].bytes()
	}
	return size
}

// Code writes or reads the gate. Reading checks every index that a kernel follows.
func (g *Gate) Code(c *codec.Codec) {
	codec.Each(c, &g.probes, func(p *probe) { p.code(c) })
	codeLead := func(l *lead) {
		codec.Array(c, l.test[:])
		codec.Index(c, &l.id, len(g.probes), "trigger")
	}
	codec.Each(c, &g.literals.leads, codeLead)
	g.literals.code(c)
	codec.Each(c, &g.front, func(f *filter) { f.code(c) })
	codec.Each(c, &g.index.leads, codeLead)
	g.index.code(c)
	g.classes.code(c)
	codec.Each(c, &g.buckets, func(leads *[]lead) { codec.Each(c, leads, codeLead) })
	c.Require(len(g.buckets) == g.classes.buckets(), "the gate's buckets do not fit its filter")
}
