package acceptor

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
)

// fanOut is the most columns in an encoding's table.
const fanOut = 16

// An Encoding is a DFA whose minimal form gives an acceptor's.
//
// A table with a column for each of thousands of labels would be almost empty. But
// equivalent states of a trimmed acceptor have the same outline: the same final weight,
// and the same labels with the same weights. So the outline becomes the state's accept
// label, which every minimizer keeps apart, and column i serves each state's arc
// number i. A state with more arcs than columns reaches them through a tree of
// states without a label.
type Encoding struct {
	*dfa.DFA
	outlines []state // by the ID of an accept label; their targets mean nothing
	symbols  *Symbols
}

// Encode trims an acceptor, pushes its weights, and encodes it.
func Encode(ctx context.Context, a *Acceptor) (*Encoding, error) {
	e := &Encoding{DFA: &dfa.DFA{Width: 1, Labels: [][]dfa.Label{nil}}, symbols: a.symbols}
	weighted := a.weighted()
	if a = a.trimmed(); weighted {
		if err := a.push(ctx); err != nil {
			return nil, err
		}
	}
	if a.Len() == 0 {
		e.Start = dfa.Dead
	}
	for _, s := range a.states {
		e.Width = max(e.Width, min(len(s.arcs), fanOut))
	}
	for b := range e.Classes {
		e.Classes[b] = uint8(min(b, e.Width-1))
	}
	e.Next, e.Accept = slices.Repeat([]dfa.State{dfa.Dead}, a.Len()*e.Width), make([]dfa.LabelSet, a.Len())
	sets := map[string]dfa.LabelSet{}
	var key []byte
	for i, s := range a.states {
		key = s.appendOutline(key[:0])
		set, known := sets[string(key)]
		if !known {
			set = dfa.LabelSet(len(e.Labels))
			sets[string(key)], e.Labels = set, append(e.Labels, []dfa.Label{{ID: uint32(len(e.outlines))}})
			e.outlines = append(e.outlines, s)
		}
		e.Accept[i] = set
		e.fill(dfa.State(i), s.arcs)
	}
	return e, nil
}

func (s state) appendOutline(key []byte) []byte {
	appendWeight := func(w Weight) {
		key = binary.LittleEndian.AppendUint32(key, math.Float32bits(float32(w+0))) // -0 + 0 is 0
	}
	appendWeight(s.final)
	for _, x := range s.arcs {
		key = binary.AppendVarint(key, int64(x.label))
		appendWeight(x.weight)
	}
	return key
}

// arcsPerColumn returns how many of so many arcs each column of a row leads to.
func arcsPerColumn(arcs int) int {
	each := 1
	for each*fanOut < arcs {
		each *= fanOut
	}
	return each
}

// fill makes a row lead to the targets of some arcs.
func (e *Encoding) fill(row dfa.State, arcs []arc) {
	column := 0
	for part := range slices.Chunk(arcs, arcsPerColumn(len(arcs))) {
		next := part[0].target
		if len(part) > 1 {
			next = dfa.State(e.Len())
			e.Next, e.Accept = append(e.Next, slices.Repeat([]dfa.State{dfa.Dead}, e.Width)...), append(e.Accept, dfa.Reject)
			e.fill(next, part)
		}
		e.Row(row)[column] = next
		column++
	}
}

// Decode returns the acceptor of a DFA that gives the same labels as the encoding's.
// Its states are numbered breadth-first, in the order of the labels.
func (e *Encoding) Decode(d *dfa.DFA) *Acceptor {
	a := &Acceptor{symbols: e.symbols}
	if d.Start == dfa.Dead {
		return a
	}
	numbers := newNumbering(d.Len(), d.Start)
	for i := 0; i < len(numbers.order); i++ {
		row := numbers.order[i]
		s := e.outlines[d.Labels[d.Accept[row]][0].ID]
		s.arcs = slices.Clone(s.arcs)
		readTargets(d, row, s.arcs, numbers)
		a.states = append(a.states, s)
	}
	return a
}

// readTargets undoes fill.
func readTargets(d *dfa.DFA, row dfa.State, arcs []arc, numbers *numbering) {
	column := byte(0)
	for part := range slices.Chunk(arcs, arcsPerColumn(len(arcs))) {
		if next := d.Step(row, column); len(part) > 1 {
			readTargets(d, next, part, numbers)
		} else {
			part[0].target = numbers.of(next)
		}
		column++
	}
}
