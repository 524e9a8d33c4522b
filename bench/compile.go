package main

import (
	"bytes"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/matcher"
)

// slowRounds is the number of rounds for what takes seconds.
func (b *bench) slowRounds() int { return min(b.rounds, 3) }

func (b *bench) compilation() error {
	startTable("Compilation, in CPU time over all cores", "set", "dpimatch, s", "Hyperscan, s", "dpimatch's tables, MB", "Hyperscan's, MB", "loading, s")
	return b.eachSet(hyperscan.Block, func(s *set, r *rivals) error {
		var saved bytes.Buffer
		if err := r.ours.Save(&saved); err != nil {
			return err
		}
		seconds, err := processClock.inTurns(b.slowRounds(),
			func() error {
				_, err := matcher.Compile(r.patterns, matcher.Options{})
				return err
			},
			func() error {
				db, err := hyperscan.Compile(r.patterns, hyperscan.Block)
				if err == nil {
					db.Close()
				}
				return err
			},
			func() error {
				_, err := matcher.Load(bytes.NewReader(saved.Bytes()))
				return err
			})
		if err == nil {
			printRow(s.name, seconds[0], seconds[1], megabytes(r.ours.Stats().Bytes), megabytes(r.theirs.Size()), seconds[2])
		}
		return err
	})
}
