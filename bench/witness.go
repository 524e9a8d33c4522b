package main

import (
	"math/rand/v2"
	"slices"

	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/regex"
)

// A witnesses makes strings that a set's patterns match, assertions aside.
type witnesses struct {
	*rand.Rand
	trees []*regex.Node
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func newWitnesses(patterns []matcher.Pattern) (*witnesses, error) {
	w := &witnesses{Rand: seeded()}
	for _, p := range patterns {
		tree, err := regex.Parse(p.Expr, regex.Flags(p.Flags&(matcher.Caseless|matcher.DotAll|matcher.Multiline|matcher.Extended)))
		if err != nil {
			return nil, err
		}
		w.trees = append(w.trees, tree)
	}
	return w, nil
}

// next returns a string for a pattern chosen at random.
func (w *witnesses) next() []byte { return w.append(nil, w.trees[w.IntN(len(w.trees))]) }

func (w *witnesses) append(text []byte, n *regex.Node) []byte {
	switch n.Op {
	case regex.OpBytes:
		for _, set := range n.Sets {
			if members := slices.Collect(set.All()); len(members) > 0 {
				text = append(text, members[w.IntN(len(members))])
			}
		}
	case regex.OpAlternate:
		text = w.append(text, n.Subs[w.IntN(len(n.Subs))])
	case regex.OpRepeat:
		count := n.Min + w.IntN(4)
		if n.Max != regex.Unbounded {
			count = min(count, n.Max)
		}
		for range count {
			text = w.append(text, n.Subs[0])
		}
	case regex.OpConcat, regex.OpCapture, regex.OpAtomic:
		for _, sub := range n.Subs {
			text = w.append(text, sub)
		}
	}
	return text
}

// planted returns a copy of the trace with a witness in one block of ten, where
// it fits. Half of them start their block, for the sake of anchored patterns.
func (w *witnesses) planted(trace *input) *input {
	in := newInput(slices.Clone(trace.data), trace.ends)
	for i := 0; i < len(in.blocks); i += 10 {
		if text, block := w.next(), in.blocks[i]; len(text) <= len(block) {
			copy(block[w.IntN(2)*w.IntN(len(block)-len(text)+1):], text)
		}
	}
	return in
}

// nearMatches returns blocks of about the given size, made wholly of witnesses
// that each have one wrong byte.
func (w *witnesses) nearMatches(blocks, size int) *input {
	var data []byte
	var ends []uint32
	for range blocks {
		for end := len(data) + size; len(data) < end; {
			text := w.next()
			if len(text) == 0 {
				text = []byte{0}
			}
			text[w.IntN(len(text))] ^= byte(1 + w.IntN(31)) // never just the other case
			data = append(data, text...)
		}
		ends = append(ends, uint32(len(data)))
	}
	return newInput(data, ends)
}
