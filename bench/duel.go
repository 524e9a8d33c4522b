package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/matcher"
)

// A scan runs dpimatch over an input, in one of the ways that it can be called.
type scan func(in *input, onMatch func(block int, m matcher.Match) bool) error

// An outcome is how the two engines did on one input.
type outcome struct {
	ours, theirs float64 // MB/s
	matches      int
	allocations  int // ours, in one pass once warm
}

func (o outcome) ratio() float64 { return o.ours / o.theirs }

// duel checks that both engines find the same matches, and then times them.
// A writeSize other than zero has Hyperscan take each block as a stream.
func (b *bench) duel(r *rivals, ours scan, in *input, writeSize int) (o outcome, err error) {
	if o.matches, err = sameMatches(r, ours, in, writeSize); err != nil {
		return o, err
	}
	count := 0
	tally := func(int, matcher.Match) bool { count++; return true }
	ourTurn := func() error { return ours(in, tally) }
	theirTurn := func() error {
		_, err := r.theirs.Scan(in.data, in.ends, writeSize, nil)
		return err
	}
	seconds, err := b.clock.inTurns(b.rounds, ourTurn, theirTurn)
	if err != nil {
		return o, err
	}
	if count != b.rounds*o.matches {
		return o, fmt.Errorf("%d matches in %d rounds, but %d in the first", count, b.rounds, o.matches)
	}
	o.ours, o.theirs = megabytes(len(in.data))/seconds[0], megabytes(len(in.data))/seconds[1]
	o.allocations, err = allocations(ourTurn)
	return o, err
}

// sameMatches returns the number of matches, or an error with the first difference.
func sameMatches(r *rivals, ours scan, in *input, writeSize int) (int, error) {
	var got []hyperscan.Match
	err := ours(in, func(block int, m matcher.Match) bool {
		got = append(got, hyperscan.Match{Block: uint32(block), ID: m.ID, End: uint32(m.End)})
		return true
	})
	if err != nil {
		return 0, err
	}
	want := make([]hyperscan.Match, len(got))
	count, err := r.theirs.Scan(in.data, in.ends, writeSize, want)
	if count > len(want) {
		want = make([]hyperscan.Match, count)
		_, err = r.theirs.Scan(in.data, in.ends, writeSize, want)
	}
	if err != nil {
		return 0, err
	}
	want = want[:count]
	slices.SortFunc(got, compareMatches)
	slices.SortFunc(want, compareMatches)
	for i := range max(len(got), len(want)) {
		switch {
		case i < min(len(got), len(want)) && straddleFinalNewline(got[i], want[i], in):
		case i < min(len(got), len(want)) && r.anyEnd && got[i].Block == want[i].Block && got[i].ID == want[i].ID:
		case i == len(want) || i < len(got) && compareMatches(got[i], want[i]) < 0:
			return 0, r.difference("dpimatch", got[i], in)
		case i == len(got) || got[i] != want[i]:
			return 0, r.difference("Hyperscan", want[i], in)
		}
	}
	return count, nil
}

// straddleFinalNewline allows for a pattern that ends in $ and matches both
// before and after a last \n: Hyperscan reports the later as its one match.
func straddleFinalNewline(ours, theirs hyperscan.Match, in *input) bool {
	rest := in.blocks[ours.Block][ours.End:]
	ours.End++
	return ours == theirs && string(rest) == "\n"
}

func compareMatches(a, b hyperscan.Match) int {
	return cmp.Or(cmp.Compare(a.Block, b.Block), cmp.Compare(a.ID, b.ID), cmp.Compare(a.End, b.End))
}

func (r *rivals) difference(finder string, m hyperscan.Match, in *input) error {
	p := r.patterns[slices.IndexFunc(r.patterns, func(p matcher.Pattern) bool { return p.ID == m.ID })]
	return fmt.Errorf("only %s finds pattern %d, %#q, ending at %d of block %d, after %q",
		finder, p.ID, p.Expr, m.End, m.Block, in.blocks[m.Block][m.End-min(m.End, 80):m.End])
}
