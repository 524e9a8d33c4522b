package machine

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/position"
)

// MaxWaiting is the most waiting positions, those at which no match is under way,
// that a BitNFA or a PikeVM can have: they must fit one word.
const MaxWaiting = 64

// A graph is one pattern's Glushkov automaton as bit masks, 64 positions to a
// word. Edges are of three kinds, so that most are followed a word at a time:
//
//	a step, from p to p+1    (live & stepping) << 1
//	a loop, from p to p      live & looping
//	a jump, all the others   for each live position in jumping, OR in its targets
//
// In ab+(c|d), a steps to b, and b loops, steps to c and jumps to d.
type graph struct {
	byteClasses [256]uint8
	width       int      // the number of byte classes
	readers     []uint64 // the positions that read each byte class, by class and then word
	words       []wordEdges
	positions   []positionInfo
	targets     []target
	labels      []label
	waiting     uint64 // the positions, all in word 0, at which no match is under way
}

// A wordEdges has four masks over the 64 positions of a word.
type wordEdges [4]uint64

// The masks of a wordEdges.
const (
	stepping = iota
	looping
	jumping
	accepting
)

type positionInfo struct {
	jump     span   // of graph.targets
	sameJump uint64 // the positions of this word with the same jump, which is taken once for all
	labels   span   // of graph.labels
}

// A target is the positions in one word to which a jump leads.
type target struct {
	word uint32
	bits uint64
}

func newGraph(a *position.Automaton, r Report) graph {
	byteClasses := a.ByteClasses()
	g := graph{
		byteClasses: byteClasses.Table(),
		width:       len(byteClasses),
		words:       make([]wordEdges, (len(a.Positions)+63)/64),
		positions:   make([]positionInfo, len(a.Positions)),
		waiting:     1<<a.Waiting - 1,
	}
	for _, readers := range a.Readers(byteClasses) {
		g.readers = append(g.readers, readers.Words()...)
	}
	jumps := jumpTable{graph: &g, byList: map[*position.ID]span{}, byTargets: map[string]span{}}
	for p, pos := range a.Positions {
		edges, info, bit := &g.words[p/64], &g.positions[p], uint64(1)<<(p%64)
		g.labels, info.labels = appendLabels(g.labels, pos.Labels, []Report{r})
		if len(pos.Labels) > 0 {
			edges[accepting] |= bit
		}
		if info.jump = jumps.add(position.ID(p), pos.Follow); info.jump != (span{}) {
			edges[jumping] |= bit
		}
	}
	for word := range slices.Chunk(g.positions, 64) {
		sharing := map[span]uint64{}
		for p := range word {
			sharing[word[p].jump] |= 1 << p
		}
		for p := range word {
			word[p].sameJump = sharing[word[p].jump]
		}
	}
	return g
}

// A jumpTable stores each distinct list of targets once.
type jumpTable struct {
	*graph
	byList    map[*position.ID]span // long lists that positions share
	byTargets map[string]span
}

// add notes the step and loop among the edges of p, and returns the jump for the rest.
func (j *jumpTable) add(p position.ID, follow []position.ID) span {
	const longList = 64
	if len(follow) >= longList {
		if _, ok := j.byList[&follow[0]]; !ok {
			j.byList[&follow[0]] = j.intern(slices.Clone(follow))
		}
		return j.byList[&follow[0]]
	}
	var far []position.ID
	for _, q := range follow {
		switch q {
		case p + 1:
			j.words[p/64][stepping] |= 1 << (p % 64)
		case p:
			j.words[p/64][looping] |= 1 << (p % 64)
		default:
			far = append(far, q)
		}
	}
	return j.intern(far)
}

func (j *jumpTable) intern(targets []position.ID) span {
	if len(targets) == 0 {
		return span{}
	}
	slices.Sort(targets)
	var key []byte
	for _, q := range targets {
		key = binary.AppendUvarint(key, uint64(q))
	}
	jump, ok := j.byTargets[string(key)]
	if ok {
		return jump
	}
	jump.from = uint32(len(j.targets))
	for i, q := range targets {
		if i == 0 || q/64 != targets[i-1]/64 {
			j.targets = append(j.targets, target{word: uint32(q / 64)})
		}
		j.targets[len(j.targets)-1].bits |= 1 << (q % 64)
	}
	jump.to = uint32(len(j.targets))
	j.byTargets[string(key)] = jump
	return jump
}

// reading returns the positions that read b.
func (g *graph) reading(b byte) []uint64 {
	return g.readers[int(g.byteClasses[b])*len(g.words):][:len(g.words)]
}

func (g *graph) labelsOf(p int) []label {
	return g.labels[g.positions[p].labels.from:g.positions[p].labels.to]
}

// unwanted reports whether the graph's pattern wants no match that is still to
// come. One can end a byte before at, if a final newline has just been read.
func (g *graph) unwanted(at int, w *Work) bool {
	return len(g.labels) == 0 || w.Unwanted(g.labels[0].report, at-1)
}

// Relabel implements Machine.
func (g *graph) Relabel(r Report) { relabel(g.labels, r) }

// Bytes implements Machine.
func (g *graph) Bytes() int {
	return int(unsafe.Sizeof(*g)) + 8*len(g.readers) + len(g.words)*int(unsafe.Sizeof(wordEdges{})) +
		len(g.positions)*int(unsafe.Sizeof(positionInfo{})) + len(g.targets)*int(unsafe.Sizeof(target{}))
}

func (g *graph) code(c *codec.Codec, counts Counts) {
	codeLabels(c, &g.labels, counts)
	codec.Each(c, &g.words, func(edges *wordEdges) { codec.Array(c, edges[:]) })
	codec.Each(c, &g.targets, func(t *target) {
		codec.Index(c, &t.word, len(g.words), "word")
		codec.Word(c, &t.bits)
	})
	codec.Each(c, &g.positions, func(p *positionInfo) {
		p.jump.code(c, len(g.targets))
		p.labels.code(c, len(g.labels))
		codec.Word(c, &p.sameJump)
	})
	codec.Word(c, &g.waiting)
	codec.Array(c, g.byteClasses[:])
	codec.Slice(c, &g.readers)
	words := len(g.words)
	if !c.Require(words > 0 && words == (len(g.positions)+63)/64 && codec.Below(g.byteClasses[:], len(g.readers)/words),
		"an NFA's masks do not fit its positions") {
		return
	}
	g.width = len(g.readers) / words
	last := words - 1
	c.Require(g.words[last][stepping]>>63 == 0, "an NFA steps past its last position")
	for i := last; i < len(g.readers); i += words {
		c.Require(g.readers[i]>>(len(g.positions)-64*last) == 0, "an NFA reads at a position that it lacks")
	}
}
