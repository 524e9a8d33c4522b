package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

const traceCopies = 10

var ruleFiles = []string{"snort3-community.rules", "et-open"}

// unit returns the seconds that Hyperscan takes for the payloads of the long
// trace with community-literals: a measure that carries over between machines.
func (b *bench) unit() (float64, error) {
	sets, err := b.readSets(".", "community-literals")
	if err != nil {
		return 0, err
	}
	db, err := hyperscan.Compile(sets[0].patterns, hyperscan.Block)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	seconds, err := b.clock.inTurns(traceCopies, func() error {
		_, err := db.Scan(b.trace.data, b.trace.ends, 0, nil)
		return err
	})
	if err != nil {
		return 0, err
	}
	return traceCopies * seconds[0], nil
}

// A trial is one or more commands that run at the same time.
type trial [][]string

// run returns the cost of the slowest command.
func (t trial) run() (cost, error) {
	costs, errs := make([]cost, len(t)), make([]error, len(t))
	var running sync.WaitGroup
	for i, command := range t {
		running.Go(func() { costs[i], errs[i] = measure(command...) })
	}
	running.Wait()
	return slices.MaxFunc(costs, bySeconds), errors.Join(errs...)
}

func bySeconds(a, b cost) int { return cmp.Compare(a.Seconds, b.Seconds) }

// trialsInTurns returns the cost of each trial's median run.
func trialsInTurns(rounds int, trials ...trial) ([]cost, error) {
	runs := make([][]cost, len(trials))
	for range rounds {
		for i, t := range trials {
			c, err := t.run()
			if err != nil {
				return nil, err
			}
			runs[i] = append(runs[i], c)
		}
	}
	var medians []cost
	for _, costs := range runs {
		slices.SortFunc(costs, bySeconds)
		medians = append(medians, costs[len(costs)/2])
	}
	return medians, nil
}

func (b *bench) wholeProcess() error {
	program, err := b.program()
	if err != nil {
		return err
	}
	trace, err := b.tracePath("trace10.pcap", traceCopies)
	if err != nil {
		return err
	}
	unit, err := b.unit()
	if err != nil {
		return err
	}
	startTable(fmt.Sprintf("The whole process on trace10.pcap (a unit is %.3f s)", unit), "rules and workers", "s", "units", "peak MB", "alerts")
	var notes []string
	for _, rules := range ruleFiles {
		job := func(workers int) []string {
			return []string{program, "-rules", filepath.Join(b.corpus, "rules", rules), "-pcap", trace, "-workers", fmt.Sprint(workers)}
		}
		cores := runtime.NumCPU()
		var separate trial
		for core := range cores {
			separate = append(separate, pinned(core, job(1)...))
		}
		costs, err := trialsInTurns(b.slowRounds(), separate[:1], trial{job(cores)}, separate)
		if err != nil {
			return err
		}
		for i, how := range []string{"one worker pinned to a core", fmt.Sprint(cores, " workers"), fmt.Sprint(cores, " pinned processes, a trace each")} {
			if costs[i].Lines != costs[0].Lines {
				return fmt.Errorf("%s: %d alerts on %s, but %d on one", rules, costs[i].Lines, how, costs[0].Lines)
			}
			printRow(rules+", "+how, costs[i].Seconds, costs[i].Seconds/unit, costs[i].PeakMB, costs[i].Lines)
		}
		notes = append(notes, fmt.Sprintf("With %s, the workers reach %.0f%% of the separate processes' throughput.", rules, 100*costs[2].Seconds/float64(cores)/costs[1].Seconds))
	}
	fmt.Printf("\n%s\n", strings.Join(notes, "\n"))
	return nil
}

// loading times how soon dpimatch is ready, from rules and from their compiled file.
func (b *bench) loading() error {
	program, err := b.program()
	if err != nil {
		return err
	}
	empty, compiled := filepath.Join(b.scratch, "empty.pcap"), filepath.Join(b.scratch, "rules.db")
	if err := os.WriteFile(empty, new(synth.Capture).Pcap(), 0o644); err != nil {
		return err
	}
	startTable("Getting ready, pinned to a core: `compile` builds every automaton, `-rules` only those that traffic calls for",
		"rules", "`compile`, s", "`-rules`, s", "peak MB", "`-db`, s", "peak MB", "`compile` over `-db`", "`-rules` over `-db`", "file, MB")
	for _, name := range ruleFiles {
		rules := filepath.Join(b.corpus, "rules", name)
		costs, err := trialsInTurns(b.slowRounds(),
			trial{pinned(0, program, "compile", "-rules", rules, "-o", compiled)},
			trial{pinned(0, program, "-rules", rules, "-pcap", empty)},
			trial{pinned(0, program, "-db", compiled, "-pcap", empty)})
		if err != nil {
			return err
		}
		file, err := os.Stat(compiled)
		if err != nil {
			return err
		}
		whole, lazy, load := costs[0], costs[1], costs[2]
		printRow(name, whole.Seconds, lazy.Seconds, lazy.PeakMB, load.Seconds, load.PeakMB,
			whole.Seconds/load.Seconds, lazy.Seconds/load.Seconds, megabytes(int(file.Size())))
	}
	return nil
}
