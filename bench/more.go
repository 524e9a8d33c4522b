package main

import (
	"fmt"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
)

// moreFolder holds the sets of a web firewall, a secret scanner and two fingerprinters.
const moreFolder = "more"

// moreSets measures those sets, in blocks and as streams.
func (b *bench) moreSets() error {
	startTable("Sets from other tools: ScanBatch on the trace, and streams in writes of 1,500",
		"set", "input", "patterns", "matches", "dpimatch, MB/s", "Hyperscan, MB/s", "ratio", "allocations")
	for _, s := range b.more {
		for _, mode := range []hyperscan.Mode{hyperscan.Block, hyperscan.Stream} {
			if err := b.measureMore(s, mode); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	return nil
}

func (b *bench) measureMore(s *set, mode hyperscan.Mode) error {
	r, err := s.rivals(mode)
	if err != nil {
		return err
	}
	name, ours, in, writeSize := "blocks", inOneBatch(r.ours), b.trace, 0
	if mode == hyperscan.Stream {
		name, ours, in, writeSize = "streams", asStreams(r.ours, packetSize), b.streamInput(), packetSize
	}
	o, err := b.duel(r, ours, in, writeSize)
	if err == nil {
		printRow(s.name, name, share(len(r.patterns), len(s.patterns)), o.matches, o.ours, o.theirs, o.ratio(), o.allocations)
	}
	return err
}
