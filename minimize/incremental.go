package minimize

import (
	"context"
	"errors"
	"fmt"

	"github.com/bits-and-blooms/bitset"

	"github.com/dpimatch/dpimatch/dfa"
)

const (
	// maxRemembered bounds the memory of distinct pairs to 32 MB. Pairs beyond
	// it are tested again when they are met again.
	maxRemembered = 1 << 28
	// Up to maxHeadStart rounds of Moore's are run first, while the blocks hold
	// more than fewPairs.
	fewPairs, maxHeadStart = 1 << 20, 4
)

// incremental is the algorithm of Almeida, Moreira and Reis. It tests
// pairs of states as Watson's does, but follows a pair only once in a test. If
// the test holds, all pairs that it met are merged. If it fails, those on its
// path are remembered as distinct; about the others nothing is known.
//
// The paper keeps a bit for every pair, and starts by marking the accepting
// against the rejecting. Here only pairs within a block of a cheap partition
// have a bit, and the test's recursion is a stack that survives a halt.
func incremental(g *graph, b *budget) (partition, error) {
	t := newPairTester(g)
	if err := t.run(b); err != nil {
		return partition{}, err
	}
	return t.merged.partition(), nil
}

type pairTester struct {
	g        *graph
	blocks   partition
	rank     []int32 // of each state within its block
	firstBit []int64 // of each block's pairs in distinct
	distinct *bitset.BitSet
	merged   unionFind
	pairs    pairCursor
	// The test under way: the paper's H and E.
	path    []pairVisit
	assumed pairSet
}

func newPairTester(g *graph) *pairTester {
	t := &pairTester{g: g, blocks: cheapPartition(g), rank: make([]int32, g.len()), merged: newUnionFind(g.len())}
	t.pairs = newPairCursor(t.blocks)
	t.firstBit = firstBits(t.blocks)
	t.distinct = bitset.New(uint(min(t.firstBit[t.blocks.count], maxRemembered)))
	for i, s := range t.pairs.states {
		t.rank[s] = int32(i) - t.pairs.first[t.blocks.of[s]]
	}
	return t
}

// cheapPartition groups states by labels and symbols. If that leaves very many
// pairs, it adds their distance to acceptance and looks a few symbols ahead.
func cheapPartition(g *graph) partition {
	hasFewPairs := func(p partition) bool { return firstBits(p)[p.count] <= fewPairs }
	p := g.outlines()
	if hasFewPairs(p) {
		return p
	}
	distance, _, _ := g.reversed().distances(g.statesWhere(accepts))
	seen := newRegister()
	for s := range p.of {
		p.of[s], _ = seen.number([]int32{p.of[s], distance[s]})
	}
	rounds := newMooreRounds(g, partition{p.of, seen.len()})
	for i := 0; i < maxHeadStart && !rounds.stable && !hasFewPairs(rounds.partition); i++ {
		rounds.round()
	}
	return rounds.partition
}

// firstBits returns the number of pairs before each block, and after the last.
func firstBits(p partition) []int64 {
	first := make([]int64, p.count+1)
	for _, block := range p.of {
		first[block+1]++
	}
	for block := range p.count {
		first[block+1] = first[block] + first[block+1]*(first[block+1]-1)/2
	}
	return first
}

// bit places a pair within a block in t.distinct.
func (t *pairTester) bit(x pair) (bit uint, ok bool) {
	q := int64(t.rank[x.q])
	at := t.firstBit[t.blocks.of[x.p]] + q*(q-1)/2 + int64(t.rank[x.p])
	return uint(at), at < maxRemembered
}

func (t *pairTester) knownDistinct(x pair) bool {
	if t.blocks.of[x.p] != t.blocks.of[x.q] {
		return true
	}
	bit, ok := t.bit(x)
	return ok && t.distinct.Test(bit)
}

// run tests pairs until none is left. After an error it can be called again.
func (t *pairTester) run(b *budget) error {
	for {
		steps := stepsPerPairArc
		if len(t.path) > 0 {
			t.advance()
		} else {
			x, skipped, ok := t.pairs.next(t.merged)
			if !ok {
				return nil
			}
			steps = skipped
			if !t.knownDistinct(x) {
				t.assume(x)
			}
		}
		if len(t.assumed.pairs) >= maxPairsInTest {
			return errTooManyPairs
		}
		if err := b.spend(steps); err != nil {
			return err
		}
	}
}

func (t *pairTester) assume(x pair) {
	if t.assumed.add(x) {
		t.path = append(t.path, pairVisit{pair: x})
	}
}

// advance takes one step of the test under way.
func (t *pairTester) advance() {
	p, q, ok := t.path[len(t.path)-1].follow(t.g)
	if !ok {
		if t.path = t.path[:len(t.path)-1]; len(t.path) == 0 {
			for _, x := range t.assumed.pairs {
				t.merged.union(x)
			}
			t.assumed.truncate(0)
		}
		return
	}
	switch next := pairOf(t.merged.find(p), t.merged.find(q)); {
	case next.p == next.q:
	case !t.knownDistinct(next):
		t.assume(next)
	default:
		for _, v := range t.path {
			if bit, ok := t.bit(v.pair); ok {
				t.distinct.Set(bit)
			}
		}
		t.path = t.path[:0]
		t.assumed.truncate(0)
	}
}

// A Resumable is a run of the [Incremental] algorithm that can be halted, asked
// for its automaton so far, and continued. It belongs to one goroutine.
type Resumable struct {
	input  *dfa.DFA
	tester *pairTester
}

// NewResumable prepares to minimize d, in linear time. The run reads d, which
// must not change meanwhile.
func NewResumable(d *dfa.DFA) (*Resumable, error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	return &Resumable{d, newPairTester(newGraph(d))}, nil
}

// Run continues where the last call stopped, and returns nil once the automaton
// is minimal. It has no budget of steps: it stops with ctx.Err() when ctx ends,
// or with an error that wraps [ErrBudget] when a test needs too much memory.
func (r *Resumable) Run(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	err := r.tester.run(newBudget(ctx, unlimited))
	if errors.Is(err, ErrBudget) {
		return fmt.Errorf("%s: %w", Incremental, err)
	}
	return err
}

// DFA returns the input with the states merged that are known to be equivalent.
// It is always equivalent to the input, and no larger than at any earlier call.
func (r *Resumable) DFA() *dfa.DFA {
	return canonical(r.input, r.tester.g, r.tester.merged.partition())
}
