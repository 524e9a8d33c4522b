package position

import (
	"errors"
	"slices"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/byteclass"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
)

// Edges can be quadratic in the states, as in (a?){9000}. These bound the steps
// spent on finding them, and so their memory.
const (
	baseWork     = 1 << 21
	workPerState = 32
)

// ErrTooDense means that the automaton would have too many edges.
var ErrTooDense = errors.New("too many optional parts follow one another")

// New returns the position automaton of n. Unless anchored, it finds matches
// that start anywhere.
//
// An assertion about the next byte narrows what the following position reads;
// at the end of a pattern it adds a position with a late label. An assertion
// about the last byte splits the preceding position in two.
func New(n *nfa.NFA, anchored bool) (*Automaton, error) {
	states, start := n.States, n.Start
	if !anchored {
		start = nfa.StateID(len(states))
		states = append(slices.Clip(states),
			nfa.State{Kind: nfa.Split, Out: n.Start, Alt: start + 1},
			nfa.State{Kind: nfa.Byte, Set: anyFuture.bytes, Out: start})
	}
	b := newBuilder(states)
	b.positions[Begin] = b.successors(departure{state: start, before: noByte})
	for id := 1; id < len(b.positions); id++ {
		if b.work > baseWork+workPerState*len(states) {
			return nil, ErrTooDense
		}
		b.complete(ID(id))
	}
	return b.inTextOrder(nfa.StateID(len(n.States))), nil
}

// An origin identifies a position by the NFA state that it comes from.
type origin struct {
	state nfa.StateID
	last  bool // the byte read must be the input's last
	reads regex.ByteSet
}

// A departure is all that decides a position's followers and labels.
type departure struct {
	state  nfa.StateID
	before past
	last   bool
}

type builder struct {
	closure
	looksBack []bool
	pasts     byteclass.Partition // the bytes that Behind states tell apart
	positions []Position
	origins   []origin
	firstOf   []ID // for each NFA state, one of its positions, or Begin
	sibling   []ID // for each position, another of the same state, or Begin
	departed  map[departure]ID
}

func newBuilder(states []nfa.State) *builder {
	b := &builder{
		closure:   closure{states: states, allowed: make([]future, len(states))},
		looksBack: lookingBack(states),
		pasts:     byteclass.Whole(),
		positions: make([]Position, 1, len(states)+1),
		origins:   make([]origin, 1, len(states)+1),
		firstOf:   make([]ID, len(states)),
		sibling:   make([]ID, 1, len(states)+1),
		departed:  map[departure]ID{},
	}
	for i := range states {
		if states[i].Kind == nfa.Behind {
			b.pasts.Split(states[i].Set)
		}
	}
	return b
}

// complete gives a position its followers and labels.
func (b *builder) complete(id ID) {
	from := b.origins[id]
	s := &b.states[from.state]
	if s.Kind == nfa.Match {
		b.positions[id].Labels = []dfa.Label{{ID: s.Pattern, Late: true, AtEnd: from.last}}
		return
	}
	d := departure{state: s.Out, last: from.last}
	if b.splits(s) {
		d.before = b.pastOf(from.reads)
	}
	var p Position
	if twin, ok := b.departed[d]; ok {
		p = b.positions[twin]
	} else {
		p = b.successors(d)
		if len(b.reached) > 1 { // a walk through one state is not worth remembering
			b.departed[d] = id
		}
	}
	b.positions[id].Follow, b.positions[id].Labels = p.Follow, p.Labels
}

// splits reports whether what follows s depends on which byte it read.
func (b *builder) splits(s *nfa.State) bool {
	return b.looksBack != nil && s.Kind == nfa.Byte && b.looksBack[s.Out]
}

// pastOf returns the byte that stands for a set within one byte class of pasts.
func (b *builder) pastOf(reads regex.ByteSet) past {
	for _, class := range b.pasts {
		if class.Intersect(reads) == reads {
			for member := range class.All() {
				return past(member)
			}
		}
	}
	return noByte
}

// successors returns the followers and labels of a position with this departure.
func (b *builder) successors(d departure) Position {
	after := anyFuture
	if d.last {
		after = future{end: true}
	}
	b.explore(d.state, d.before, after)
	var p Position
	for _, id := range b.reached {
		s, allowed := &b.states[id], b.allowed[id]
		switch {
		case s.Kind == nfa.Match && allowed == anyFuture:
			p.Labels = append(p.Labels, dfa.Label{ID: s.Pattern})
		case s.Kind == nfa.Match:
			if allowed.end {
				p.Labels = append(p.Labels, dfa.Label{ID: s.Pattern, AtEnd: true})
			}
			p.Follow = b.appendPositions(p.Follow, id, allowed)
		case s.Kind == nfa.Byte:
			p.Follow = b.appendPositions(p.Follow, id, allowed.and(future{bytes: s.Set, lastNewline: s.Set.Has('\n')}))
		}
	}
	return p
}

// appendPositions appends the positions at which a state has read next.
func (b *builder) appendPositions(ids []ID, state nfa.StateID, next future) []ID {
	if next.onlyLastNewline() {
		ids = append(ids, b.intern(origin{state, true, regex.SetOf('\n')}))
	}
	pieces := b.pasts
	if !b.splits(&b.states[state]) {
		pieces = byteclass.Partition{next.bytes}
	}
	for _, piece := range pieces {
		if reads := piece.Intersect(next.bytes); reads != (regex.ByteSet{}) {
			ids = append(ids, b.intern(origin{state, false, reads}))
		}
	}
	return ids
}

// intern returns the position with this origin, new if need be.
func (b *builder) intern(o origin) ID {
	for id := b.firstOf[o.state]; id != Begin; id = b.sibling[id] {
		b.work++
		if b.origins[id] == o {
			return id
		}
	}
	id := ID(len(b.positions))
	b.positions = append(b.positions, Position{Reads: o.reads})
	b.origins = append(b.origins, o)
	b.sibling = append(b.sibling, b.firstOf[o.state])
	b.firstOf[o.state] = id
	return id
}

// inTextOrder renumbers the positions by falling NFA state: Thompson's
// construction ran backwards, and the search loop, from firstLoop on, came last.
func (b *builder) inTextOrder(firstLoop nfa.StateID) *Automaton {
	order := append(make([]ID, 0, len(b.positions)), Begin)
	for _, newest := range slices.Backward(b.firstOf) {
		first := len(order)
		for id := newest; id != Begin; id = b.sibling[id] {
			order = append(order, id)
		}
		slices.Reverse(order[first:])
	}
	a := &Automaton{Positions: make([]Position, len(order))}
	renamed := make([]ID, len(order))
	for id, old := range order {
		renamed[old], a.Positions[id] = ID(id), b.positions[old]
		if old == Begin || b.origins[old].state >= firstLoop {
			a.Waiting++
		}
	}
	shared := map[*ID]bool{}
	for _, p := range a.Positions {
		if len(p.Follow) == 0 || shared[&p.Follow[0]] {
			continue
		}
		shared[&p.Follow[0]] = true
		for i, old := range p.Follow {
			p.Follow[i] = renamed[old]
		}
	}
	return a
}
