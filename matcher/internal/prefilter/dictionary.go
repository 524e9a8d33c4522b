package prefilter

import (
	"cmp"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A spelling is one lower-case string that a literal's window matches.
type spelling struct {
	text      string
	candidate candidate
}

// A dictionary is the Aho-Corasick automaton of the spellings, which is what the
// subset construction gives for plain strings. As each string has a label of its
// own, no two states are equivalent, so it is minimal as built.
type dictionary struct {
	simd.Walker
	outputs    []output // for each accepting state
	candidates []candidate
}

// An output lists, as dictionary.candidates[from:to], the literals spelled by the
// bytes that lead to its state. Those spelled by a suffix of them are in a chain:
// with she and he, the output of "she" has one candidate, and shorter leads to "he".
type output struct {
	from, to uint32
	// shorter is the next accepting state among the suffixes, or 0.
	shorter uint16
}

// A large dictionary lets its rarest bytes share columns. That only adds candidates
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
	byteClassOf, width := chooseColumns(spellings)
	return newTrie(spellings, &byteClassOf, width, depth).dictionary(spellings, &byteClassOf)
}

// chooseColumns gives each byte of the spellings a byte class, the most used first.
// The two cases of a letter share one.
func chooseColumns(spellings []spelling) (byteClassOf [256]uint8, width int) {
	var uses [256]int
	var used []byte
	total := 0
	for _, s := range spellings {
		total += len(s.text)
		for _, b := range []byte(s.text) {
			uses[b]++
			if uses[b] == 1 {
				used = append(used, b)
			}
		}
	}
	slices.SortFunc(used, func(a, b byte) int { return cmp.Or(uses[b]-uses[a], int(a)-int(b)) })
	for i, b := range used {
		byteClass := i + 1 // byte class 0 is for the bytes in no spelling
		if byteClass >= ownColumns && total*len(used) > smallTable {
			byteClass = ownColumns + byteClass%sharedColumns
		}
		byteClassOf[b], width = uint8(byteClass), max(width, byteClass+1)
	}
	copy(byteClassOf['A':'Z'+1], byteClassOf['a':])
	return byteClassOf, max(width, 1)
}

// A trie numbers its states breadth-first, so the most visited come first.
type trie struct {
	width    int
	edges    []edge   // the edge into each state but the root
	terminal []uint16 // the state of each spelling
}

type edge struct {
	parent    uint16
	byteClass uint8
}

// newTrie holds the last depth bytes of each spelling.
func newTrie(spellings []spelling, byteClassOf *[256]uint8, width, depth int) *trie {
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
			e := edge{t.terminal[i], byteClassOf[s.text[at]]}
			child := &children[(int(e.parent)-parents)*width+int(e.byteClass)]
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
			for child != 0 && t.edges[child].byteClass != e.byteClass {
				child = sibling[child]
			}
			failure[s] = child
		}
	}
	return failure
}

// dictionary renames the states so that the accepting ones come last, and gives
// each of those its output.
func (t *trie) dictionary(spellings []spelling, byteClassOf *[256]uint8) dictionary {
	n, failure := len(t.edges), t.failures()
	own, accepts := make([]uint32, n), make([]bool, n)
	for _, s := range t.terminal {
		own[s]++
	}
	var d dictionary
	for s := range n {
		accepts[s] = own[s] > 0 || accepts[failure[s]]
		if !accepts[s] {
			d.Accepting++
		}
	}

	name := make([]uint16, n)
	var rejecting uint16
	var candidates uint32
	for s := range n {
		if !accepts[s] {
			name[s], rejecting = rejecting, rejecting+1
			continue
		}
		name[s] = d.Accepting + uint16(len(d.outputs))
		out := output{from: candidates, to: candidates}
		if f := failure[s]; own[f] > 0 {
			out.shorter = name[f]
		} else if accepts[f] {
			out.shorter = d.output(name[f]).shorter
		}
		d.outputs, candidates = append(d.outputs, out), candidates+own[s]
	}
	d.candidates = make([]candidate, candidates)
	for i, s := range t.terminal {
		out := d.output(name[s])
		d.candidates[out.to] = spellings[i].candidate
		out.to++
	}

	d.Next = t.columns(name, failure)
	for b, byteClass := range byteClassOf {
		d.Column[b] = uint32(int(byteClass) * n)
	}
	return d
}

// columns lays out the table under the new names: a state without a child for
// some byte class goes where its longest suffix does.
func (t *trie) columns(name, failure []uint16) []uint16 {
	n := len(name)
	next, fallback := make([]uint16, t.width*n), make([]uint16, n)
	for s := 1; s < n; s++ {
		e := t.edges[s]
		next[int(e.byteClass)*n+int(name[e.parent])], fallback[s] = name[s], name[failure[s]]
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

// walkCost returns the cycles for each byte of a walk, which misses the cache in a large table.
func (d *dictionary) walkCost() float64 {
	if len(d.Next) > smallTable {
		return 2 * walkCost
	}
	return walkCost
}

func (d *dictionary) output(s uint16) *output { return &d.outputs[s-d.Accepting] }

func (d *dictionary) code(c *codec.Codec) {
	codec.Ints(c, &d.Accepting)
	states := int(d.Accepting)
	codec.Each(c, &d.outputs, func(out *output) {
		codec.Index(c, &out.to, len(d.candidates)+1, "candidate")
		codec.Index(c, &out.from, int(out.to)+1, "candidate")
		codec.Index(c, &out.shorter, states, "prefilter state") // earlier, so chains end
		states++
	})
	codec.Array(c, d.Column[:])
	codec.Slice(c, &d.Next)
	c.Require(d.Accepting > 0 && codec.Below(d.Next, states) && codec.Below(d.Column[:], len(d.Next)-states+1),
		"the prefilter's table points outside itself")
}
