package prefilter

import (
	"cmp"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A spelling is one lower-case string that a trigger's window matches.
type spelling struct {
	text string
	lead lead
}

// A dictionary is the Aho-Corasick automaton of the spellings, which is what the
// subset construction gives for plain strings. As each string has a label of its
// own, no two states are equivalent, so it is minimal as built.
type dictionary struct {
	simd.Walker
	outputs []output // for each accepting state
	leads   []lead
}

// An output lists the leads whose spelling is just that of its state.
type output struct {
	from, to uint32
	// shorter is the next accepting state among the suffixes, or 0.
	shorter uint16
}

// A large dictionary lets its rarest bytes share columns. That only adds leads
// which their tests refuse.
const (
	ownColumns    = 64
	sharedColumns = 32
	smallTable    = 1 << 17
)

func newDictionary(spellings []spelling) dictionary {
	if len(spellings) == 0 {
		return dictionary{Walker: simd.Walker{Next: []uint16{0}, Accepting: 1}}
	}
	depth := simd.Depth
	if len(spellings)*depth >= math.MaxUint16 {
		depth = 2 // so that states fit 16 bits; an index has taken all the long spellings
	}
	classOf, width := chooseColumns(spellings)
	return newTrie(spellings, &classOf, width, depth).dictionary(spellings, &classOf)
}

func chooseColumns(spellings []spelling) (classOf [256]uint8, width int) {
	var uses [256]int
	var used []byte
	total := 0
	for _, s := range spellings {
		total += len(s.text)
		for _, b := range []byte(s.text) {
			if uses[b]++; uses[b] == 1 {
				used = append(used, b)
			}
		}
	}
	slices.SortFunc(used, func(a, b byte) int { return cmp.Or(uses[b]-uses[a], int(a)-int(b)) })
	for i, b := range used {
		class := i + 1 // class 0 is for the bytes in no spelling
		if class >= ownColumns && total*len(used) > smallTable {
			class = ownColumns + class%sharedColumns
		}
		classOf[b], width = uint8(class), max(width, class+1)
	}
	copy(classOf['A':'Z'+1], classOf['a':])
	return classOf, max(width, 1)
}

// A trie numbers its states breadth-first, so the most visited come first.
type trie struct {
	width    int
	edges    []edge   // the edge into each state but the root
	terminal []uint16 // the state of each spelling
}

type edge struct {
	parent uint16
	class  uint8
}

// newTrie holds the last depth bytes of each spelling.
func newTrie(spellings []spelling, classOf *[256]uint8, width, depth int) *trie {
	t := &trie{width: width, edges: make([]edge, 1), terminal: make([]uint16, len(spellings))}
	var children []uint16
	for level, parents := 0, 0; level < depth; level++ {
		known := len(t.edges)
		children = slices.Grow(children[:0], (known-parents)*width)[:(known-parents)*width]
		clear(children)
		for i, s := range spellings {
			at := max(0, len(s.text)-depth) + level
			if at >= len(s.text) {
				continue
			}
			e := edge{t.terminal[i], classOf[s.text[at]]}
			child := &children[(int(e.parent)-parents)*width+int(e.class)]
			if *child == 0 {
				*child, t.edges = uint16(len(t.edges)), append(t.edges, e)
			}
			t.terminal[i] = *child
		}
		parents = known
	}
	return t
}

// failures returns, for each state, that of its longest proper suffix.
func (t *trie) failures() []uint16 {
	firstChild, sibling := make([]uint16, len(t.edges)), make([]uint16, len(t.edges))
	for s := len(t.edges) - 1; s > 0; s-- {
		parent := t.edges[s].parent
		firstChild[parent], sibling[s] = uint16(s), firstChild[parent]
	}
	failure := make([]uint16, len(t.edges))
	for s, e := range t.edges {
		for suffix := e.parent; suffix != 0 && failure[s] == 0; {
			suffix = failure[suffix]
			child := firstChild[suffix]
			for child != 0 && t.edges[child].class != e.class {
				child = sibling[child]
			}
			failure[s] = child
		}
	}
	return failure
}

func (t *trie) dictionary(spellings []spelling, classOf *[256]uint8) dictionary {
	n, failure := len(t.edges), t.failures()
	own, accepts := make([]uint32, n), make([]bool, n)
	for _, s := range t.terminal {
		own[s]++
	}
	var d dictionary
	for s := range n {
		if accepts[s] = own[s] > 0 || accepts[failure[s]]; !accepts[s] {
			d.Accepting++
		}
	}

	name := make([]uint16, n)
	var rejecting uint16
	var leads uint32
	for s := range n {
		if !accepts[s] {
			name[s], rejecting = rejecting, rejecting+1
			continue
		}
		name[s] = d.Accepting + uint16(len(d.outputs))
		out := output{from: leads, to: leads}
		if f := failure[s]; own[f] > 0 {
			out.shorter = name[f]
		} else if accepts[f] {
			out.shorter = d.output(name[f]).shorter
		}
		d.outputs, leads = append(d.outputs, out), leads+own[s]
	}
	d.leads = make([]lead, leads)
	for i, s := range t.terminal {
		out := d.output(name[s])
		d.leads[out.to] = spellings[i].lead
		out.to++
	}

	d.Next = t.columns(name, failure)
	for b, class := range classOf {
		d.Column[b] = uint32(int(class) * n)
	}
	return d
}

// columns lays out the table under the new names: a state without a child for
// some class goes where its longest suffix does.
func (t *trie) columns(name, failure []uint16) []uint16 {
	n := len(name)
	next, fallback := make([]uint16, t.width*n), make([]uint16, n)
	for s := 1; s < n; s++ {
		e := t.edges[s]
		next[int(e.class)*n+int(name[e.parent])], fallback[s] = name[s], name[failure[s]]
	}
	for column := range slices.Chunk(next, n) {
		for s, renamed := range name {
			if column[renamed] == 0 {
				column[renamed] = column[fallback[s]]
			}
		}
	}
	return next
}

func (d *dictionary) output(s uint16) *output { return &d.outputs[s-d.Accepting] }

func (d *dictionary) code(c *codec.Codec) {
	codec.Ints(c, &d.Accepting)
	states := int(d.Accepting)
	codec.Each(c, &d.outputs, func(out *output) {
		codec.Index(c, &out.to, len(d.leads)+1, "lead")
		codec.Index(c, &out.from, int(out.to)+1, "lead")
		codec.Index(c, &out.shorter, states, "gate state") // earlier, so chains end
		states++
	})
	codec.Array(c, d.Column[:])
	codec.Slice(c, &d.Next)
	c.Require(d.Accepting > 0 && codec.Below(d.Next, states) && codec.Below(d.Column[:], len(d.Next)-states+1),
		"the gate's table points outside itself")
}
