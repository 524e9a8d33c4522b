package main

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/matcher"
)

func inOrder(matches []hyperscan.Match) []hyperscan.Match {
	slices.SortFunc(matches, func(a, b hyperscan.Match) int {
		return cmp.Or(cmp.Compare(a.Block, b.Block), cmp.Compare(a.End, b.End), cmp.Compare(a.ID, b.ID))
	})
	return matches
}

// bothScan returns Hyperscan's matches, and ours by blocks, as a batch and as streams.
// It reports false if Hyperscan refuses the patterns.
func bothScan(t *testing.T, patterns []matcher.Pattern, mode hyperscan.Mode, blocks ...[]byte) (theirs []hyperscan.Match, ours [3][]hyperscan.Match, ok bool) {
	t.Helper()
	peer, err := hyperscan.Compile(patterns, mode)
	if err != nil {
		return nil, ours, false
	}
	defer peer.Close()
	var ends []uint32
	for i := range blocks {
		ends = append(ends, uint32(len(slices.Concat(blocks[:i+1]...))))
	}
	in, writeSize := newInput(slices.Concat(blocks...), ends), 0
	if mode == hyperscan.Stream {
		writeSize = 3
	}
	theirs = make([]hyperscan.Match, 1<<12)
	count, peerErr := peer.Scan(in.data, ends, writeSize, theirs)
	db, err := matcher.Compile(patterns, matcher.Options{})
	if err = errors.Join(err, peerErr); err != nil {
		t.Fatalf("%+v: %v", patterns, err)
	}
	asBatch := func(in *input, report func(int, matcher.Match) bool) error {
		return db.NewScanner().ScanBatch(in.blocks, report)
	}
	for i, way := range []scan{callByCall(db), asBatch, asStreams(db, 2)} {
		err := way(in, func(block int, m matcher.Match) bool {
			ours[i] = append(ours[i], hyperscan.Match{Block: uint32(block), ID: m.ID, End: uint32(m.End)})
			return true
		})
		if inOrder(ours[i]); err != nil {
			t.Fatal(err)
		}
	}
	return inOrder(theirs[:count]), ours, true
}

// agreeWithHyperscan compares both engines on random sets, of which Hyperscan must accept most.
func agreeWithHyperscan(t *testing.T, alphabet string, newSet func(*rand.Rand) []matcher.Pattern) {
	t.Helper()
	random, sets, compared, matches := rand.New(rand.NewPCG(*seed, 0)), 300, 0, 0
	for i := range sets {
		patterns, blocks := newSet(random), make([][]byte, 8)
		for i := range blocks {
			for range 1 + random.IntN(40) {
				blocks[i] = append(blocks[i], alphabet[random.IntN(len(alphabet))])
			}
		}
		theirs, ours, ok := bothScan(t, patterns, []hyperscan.Mode{hyperscan.Block, hyperscan.Stream}[i%2], blocks...)
		if !ok {
			continue
		}
		compared, matches = compared+1, matches+len(theirs)
		for way := range ours {
			if !slices.Equal(ours[way], theirs) {
				t.Fatalf("%+v on %q, way %d:\n got %v\nwant %v", patterns, blocks, way, ours[way], theirs)
			}
		}
	}
	t.Logf("%d of %d sets compared, with %d matches", compared, sets, matches)
	if compared < sets/2 || matches == 0 {
		t.Error("too little was compared")
	}
}

func pick[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }

func boundedPattern(random *rand.Rand, id uint32) matcher.Pattern {
	p := matcher.Pattern{ID: id, Flags: pick(random, 0, 0, matcher.Once)}
	p.Expr = pick(random, "ab", "ca", "b", "^a", "[ab]c") + pick(random, ".*", "b+", "[^c]*", "a?", ".{1,6}") + pick(random, "c", "ab", "d", "(?:a|dd)")
	p.MinOffset, p.MaxOffset, p.MinLength = pick(random, 0, 0, 3, 9), pick(random, 0, 0, 12, 25), pick(random, 0, 0, 0, 4, 6)
	return p
}

func TestBoundsAgreeWithHyperscan(t *testing.T) {
	agreeWithHyperscan(t, "aabbcd", func(random *rand.Rand) []matcher.Pattern {
		return []matcher.Pattern{boundedPattern(random, 1), boundedPattern(random, 2)}
	})
}

func TestCombinationsAgreeWithHyperscan(t *testing.T) {
	agreeWithHyperscan(t, "aabbcd", func(random *rand.Rand) (patterns []matcher.Pattern) {
		for id := range uint32(3) {
			p := boundedPattern(random, id)
			p.Flags, p.MinLength = p.Flags|pick(random, 0, matcher.Quiet), 0
			patterns = append(patterns, p)
		}
		for id := range uint32(2) {
			ids := random.Perm(3)
			formula := pick(random, "%d & %d & %d", "%d | %d & %d", "(%d | %d) & !%d", "!%d & !%d | %d", "!(%d & %d | %d)")
			patterns = append(patterns, matcher.Pattern{
				ID: 10 + id, Expr: fmt.Sprintf(formula, ids[0], ids[1], ids[2]), Flags: matcher.Combination | pick(random, 0, 0, 0, matcher.Once, matcher.Quiet),
				MinOffset: pick(random, 0, 0, 9), MaxOffset: pick(random, 0, 0, 25),
			})
		}
		// Hyperscan leaves off where no pattern can match, and then omits even a !1. This one always can.
		return append(patterns, matcher.Pattern{ID: 20, Expr: "d"})
	})
}

func TestLiteralsAgreeWithHyperscan(t *testing.T) {
	const alphabet = "aA.*(\\\x00\xff "
	agreeWithHyperscan(t, alphabet, func(random *rand.Rand) (patterns []matcher.Pattern) {
		for id := range uint32(4) {
			p := matcher.Pattern{ID: id, Expr: "a", Flags: matcher.Literal | pick(random, 0, matcher.Caseless, matcher.Once)}
			for range random.IntN(3) {
				p.Expr += string([]byte{pick(random, []byte(alphabet)...)})
			}
			patterns = append(patterns, p)
		}
		return patterns
	})
}

// The manual's table of differences rests on this.
func TestHyperscanReportsASharedIDOnce(t *testing.T) {
	for flags, want := range map[matcher.Flags][2]int{0: {2, 4}, matcher.Once: {1, 2}} {
		patterns := []matcher.Pattern{{ID: 1, Expr: "ab", Flags: flags}, {ID: 1, Expr: "b", Flags: flags}}
		if theirs, ours, _ := bothScan(t, patterns, hyperscan.Block, []byte("abab")); [2]int{len(theirs), len(ours[0])} != want {
			t.Errorf("flags %d: Hyperscan reports %v, and we %v", flags, theirs, ours[0])
		}
	}
}
