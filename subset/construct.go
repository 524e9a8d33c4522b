package subset

import (
	"context"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"

	"github.com/bits-and-blooms/bitset"
	"github.com/dolthub/swiss"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/position"
)

// Both limits come to 512 MB.
const (
	maxCells = 1 << 27
	maxWords = 1 << 25
)

// A word is 64 positions of a set, from position 64*index on. A set is kept as
// its non-zero words alone, since few positions are live at a time.
type word struct {
	index int
	bits  uint64
}

// A builder numbers each set of positions as it is first reached. The states
// that have a number and no row yet are its work list.
type builder struct {
	automaton *position.Automaton
	out       *dfa.DFA
	words     []word // the sets of all states, one after another
	bounds    []int  // state s has words[bounds[s]:bounds[s+1]]
	byHash    *swiss.Map[uint64, dfa.State]
	labelSets map[string]dfa.LabelSet
	followers *bitset.BitSet
	labels    []dfa.Label
	steps     int // edges followed so far
}

// construct returns the DFA whose states are the reachable sets of positions.
func construct(ctx context.Context, a *position.Automaton, opts Options) (*dfa.DFA, error) {
	classes := a.ByteClasses()
	readers := a.Readers(classes)
	b := builder{
		automaton: a,
		out:       &dfa.DFA{Classes: classes.Table(), Width: len(classes), Labels: [][]dfa.Label{nil}},
		words:     []word{{0, 1 << position.Begin}},
		bounds:    []int{0, 1},
		byHash:    swiss.NewMap[uint64, dfa.State](uint32(min(len(a.Positions), opts.MaxStates))),
		labelSets: map[string]dfa.LabelSet{},
		followers: bitset.New(uint(len(a.Positions))),
	}
	var followers []word
	for s := dfa.State(0); int(s) < len(b.bounds)-1; s++ {
		if err := b.withinBudget(opts); err != nil {
			return nil, err
		}
		if s%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		followers = b.expand(s, followers[:0])
		if opts.FirstMatch && slices.ContainsFunc(b.labels, func(l dfa.Label) bool { return !l.AtEnd }) {
			followers = followers[:0]
		}
		b.out.Accept = append(b.out.Accept, b.labelSet())
		for _, mask := range readers {
			b.out.Next = append(b.out.Next, b.intern(followers, mask.Words()))
		}
	}
	return b.out, nil
}

func (b *builder) withinBudget(opts Options) error {
	switch states := len(b.bounds) - 1; {
	case states > opts.MaxStates:
		return fmt.Errorf("%w of %d states", ErrBudget, opts.MaxStates)
	case opts.MaxSteps > 0 && b.steps > opts.MaxSteps:
		return fmt.Errorf("%w of %d steps", ErrBudget, opts.MaxSteps)
	case states*b.out.Width > maxCells || len(b.words) > maxWords:
		return fmt.Errorf("%w of 512 MB, at %d states", ErrBudget, states)
	}
	return nil
}

func (b *builder) set(s dfa.State) []word { return b.words[b.bounds[s]:b.bounds[s+1]] }

// expand appends the positions that follow those of s, and gathers its labels.
func (b *builder) expand(s dfa.State, followers []word) []word {
	b.labels = b.labels[:0]
	dense := b.followers.Words()
	for _, w := range b.set(s) {
		for rest := w.bits; rest != 0; rest &= rest - 1 {
			p := &b.automaton.Positions[w.index<<6|bits.TrailingZeros64(rest)]
			b.labels = append(b.labels, p.Labels...)
			b.steps += len(p.Follow)
			for _, q := range p.Follow {
				dense[q>>6] |= 1 << (q & 63)
			}
		}
	}
	for i, w := range dense {
		if w != 0 {
			followers, dense[i] = append(followers, word{i, w}), 0
		}
	}
	return followers
}

// intern returns the state for the followers that are in mask, new if need be.
func (b *builder) intern(followers []word, mask []uint64) dfa.State {
	known := len(b.words)
	var hash uint64
	for _, w := range followers {
		if w.bits &= mask[w.index]; w.bits != 0 {
			b.words = append(b.words, w)
			high, low := bits.Mul64(hash^w.bits, 0x9e3779b97f4a7c15)
			hash = (high ^ low) + uint64(w.index)
		}
	}
	if len(b.words) == known {
		return dfa.Dead
	}
	for ; ; hash++ { // a set whose hash is taken tries the next
		s, taken := b.byHash.Get(hash)
		if !taken {
			break
		}
		if slices.Equal(b.set(s), b.words[known:]) {
			b.words = b.words[:known]
			return s
		}
	}
	s := dfa.State(len(b.bounds) - 1)
	b.bounds = append(b.bounds, len(b.words))
	b.byHash.Put(hash, s)
	return s
}

// labelSet returns the index of the labels that expand gathered.
func (b *builder) labelSet() dfa.LabelSet {
	if len(b.labels) == 0 {
		return dfa.Reject
	}
	slices.SortFunc(b.labels, dfa.Label.Compare)
	labels := slices.Compact(b.labels)
	key := make([]byte, 0, 64)
	for _, l := range labels {
		key = append(binary.LittleEndian.AppendUint32(key, l.ID), asByte(l.Late), asByte(l.AtEnd))
	}
	set, ok := b.labelSets[string(key)]
	if !ok {
		set = dfa.LabelSet(len(b.out.Labels))
		b.labelSets[string(key)] = set
		b.out.Labels = append(b.out.Labels, slices.Clone(labels))
	}
	return set
}

func asByte(flag bool) byte {
	if flag {
		return 1
	}
	return 0
}
