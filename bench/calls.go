package main

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/matcher"
)

const (
	million     = 1_000_000
	packetSize  = 1500
	streamSize  = 60_000
	streamCount = 100
)

func (b *bench) singleCalls() error {
	startTable("Single Scan calls on the trace's bytes", "set", "bytes a call", "dpimatch, MB/s", "Hyperscan, MB/s", "ratio", "regexp, MB/s", "allocations")
	var ratios [3][]float64
	sizes := [3]int{64, packetSize, million}
	err := b.eachSet(hyperscan.Block, func(s *set, r *rivals) error {
		for i, size := range sizes {
			in := b.trace.recut(max(6/b.part, 1), min(million, len(b.trace.data)), min(size, len(b.trace.data)))
			o, err := b.duel(r, callByCall(r.ours), in, 0)
			if err != nil {
				return err
			}
			ratios[i] = append(ratios[i], o.ratio())
			printRow(s.name, size, o.ours, o.theirs, o.ratio(), b.regexpSpeed(r.patterns, in.blocks), o.allocations)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, size := range sizes {
		printRow("geometric mean", size, "", "", geometricMean(ratios[i]), "", "")
	}
	fmt.Printf("\nGo's regexp takes one pattern at a time. Its figure is scaled from one pass of %d patterns over a sixth of the input.\n", regexpSample)
	return nil
}

func callByCall(db *matcher.Database) scan {
	scanner := db.NewScanner()
	var relay relay
	onMatch := relay.onMatch
	return func(in *input, report func(int, matcher.Match) bool) error {
		relay.report = report
		for relay.block = range in.blocks {
			if err := scanner.Scan(in.blocks[relay.block], onMatch); err != nil {
				return err
			}
		}
		return nil
	}
}

// A relay adds the block's number to each match.
type relay struct {
	block  int
	report func(int, matcher.Match) bool
}

func (r *relay) onMatch(m matcher.Match) bool { return r.report(r.block, m) }

const regexpSample = 16

// regexpSpeed estimates the MB/s of Go's regexp for a whole set. It reads
// UTF-8, so its matches are not compared.
func (b *bench) regexpSpeed(patterns []matcher.Pattern, blocks [][]byte) float64 {
	var sample []*regexp.Regexp
	for _, i := range seeded().Perm(len(patterns)) {
		if re, err := regexp.Compile(inlineFlags(patterns[i].Flags) + patterns[i].Expr); err == nil {
			sample = append(sample, re)
		}
		if len(sample) == regexpSample {
			break
		}
	}
	scanned, start := 0, b.clock.seconds()
	for i := 0; i < len(blocks); i += 6 {
		for _, re := range sample {
			re.Match(blocks[i])
		}
		scanned += len(blocks[i])
	}
	return megabytes(scanned) / (b.clock.seconds() - start) * float64(len(sample)) / float64(len(patterns))
}

func inlineFlags(flags matcher.Flags) (prefix string) {
	for bit, letter := range "ism" {
		if flags&(1<<bit) != 0 {
			prefix += "(?" + string(letter) + ")"
		}
	}
	return prefix
}

func (b *bench) streams() error {
	startTable("Streams of 60,000 bytes, in writes of 1,500", "set", "patterns", "dpimatch, MB/s", "Hyperscan, MB/s", "ratio", "allocations a stream")
	in := b.streamInput()
	var ratios []float64
	err := b.eachSet(hyperscan.Stream, func(s *set, r *rivals) error {
		o, err := b.duel(r, asStreams(r.ours, packetSize), in, packetSize)
		if err != nil {
			return err
		}
		ratios = append(ratios, o.ratio())
		printRow(s.name, share(len(r.patterns), len(s.patterns)), o.ours, o.theirs, o.ratio(), float64(o.allocations)/float64(len(in.blocks)))
		return nil
	})
	if err == nil {
		printRow("geometric mean", "", "", "", geometricMean(ratios), "")
	}
	return err
}

func (b *bench) streamInput() *input {
	return b.trace.recut(streamCount/b.part, streamSize, streamSize)
}

func asStreams(db *matcher.Database, writeSize int) scan {
	var relay relay
	onMatch := relay.onMatch
	return func(in *input, report func(int, matcher.Match) bool) error {
		relay.report = report
		for relay.block = range in.blocks {
			stream := db.NewStream(onMatch)
			for chunk := range slices.Chunk(in.blocks[relay.block], writeSize) {
				if _, err := stream.Write(chunk); err != nil {
					return err
				}
			}
			if err := stream.Close(); err != nil {
				return err
			}
		}
		return nil
	}
}
