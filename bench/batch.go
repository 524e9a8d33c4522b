package main

import (
	"fmt"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/matcher"
)

func (b *bench) onTrace() error {
	return b.batches("the trace", func(*witnesses) *input { return b.trace })
}

func (b *bench) onPlanted() error {
	return b.batches("the trace with planted matches", func(w *witnesses) *input { return w.planted(b.trace) })
}

func (b *bench) onNearMatches() error {
	return b.batches("near-matches", func(w *witnesses) *input { return w.nearMatches(3000, 1400) })
}

// batches sets ScanBatch against Hyperscan on the input made for each set.
func (b *bench) batches(inputName string, makeInput func(*witnesses) *input) error {
	startTable("ScanBatch on "+inputName, "set", "patterns", "matches", "dpimatch, MB/s", "Hyperscan, MB/s", "ratio", "allocations")
	var ratios []float64
	err := b.eachSet(hyperscan.Block, func(s *set, r *rivals) error {
		w, err := newWitnesses(r.patterns)
		if err != nil {
			return err
		}
		o, err := b.duel(r, inOneBatch(r.ours), makeInput(w), 0)
		if err != nil {
			return err
		}
		ratios = append(ratios, o.ratio())
		printRow(s.name, share(len(r.patterns), len(s.patterns)), o.matches, o.ours, o.theirs, o.ratio(), o.allocations)
		return nil
	})
	if err != nil {
		return err
	}
	printRow("geometric mean", "", "", "", "", geometricMean(ratios), "")
	b.ratios = append(b.ratios, series{inputName, ratios})
	return nil
}

func inOneBatch(db *matcher.Database) scan {
	scanner := db.NewScanner()
	return func(in *input, onMatch func(int, matcher.Match) bool) error {
		return scanner.ScanBatch(in.blocks, onMatch)
	}
}

func share(part, whole int) string {
	if part == whole {
		return fmt.Sprint(whole)
	}
	return fmt.Sprintf("%d of %d", part, whole)
}
