// Bench measures dpimatch beside Hyperscan and Go's regexp, and prints Markdown
// tables. It needs Linux, libhyperscan-dev, ngrep and the corpus in ../../shared.
//
//	go run .                                       everything
//	go run . -section trace -sets pcre,l7 -cpu     one table, on a busy machine
//	go run . -section more -sets uap -part 10      one set, on a tenth of the input
//	go run . -plot ../docs/performance.svg
//
// The engines run in turns, each figure is the median of the rounds, and the
// run fails unless both find the same matches.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/bench/internal/hyperscan"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
)

// A bench is the settings of one run, and what its sections share.
type bench struct {
	corpus  string // folders
	data    string
	scratch string
	rounds  int
	part    int // the trace is thinned to one block in so many
	clock   clock
	plot    string

	sets   []*set
	more   []*set // from other tools than packet inspectors
	trace  *input
	ratios []series // of the batch sections, for the plot
}

type section struct {
	name string
	run  func(*bench) error
}

var sections = []section{
	{"trace", (*bench).onTrace},
	{"planted", (*bench).onPlanted},
	{"near", (*bench).onNearMatches},
	{"calls", (*bench).singleCalls},
	{"streams", (*bench).streams},
	{"more", (*bench).moreSets},
	{"compile", (*bench).compilation},
	{"process", (*bench).wholeProcess},
	{"scale", (*bench).largeSets},
	{"linear", (*bench).linearity},
	{"load", (*bench).loading},
	{"grep", (*bench).versusNgrep},
}

func main() {
	run := run
	if len(os.Args) > 1 && os.Args[1] == watchArgument {
		run = func() error { return watch(os.Args[2:]) }
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	var all []string
	for _, s := range sections {
		all = append(all, s.name)
	}
	b := &bench{clock: wallClock}
	cache, _ := os.UserCacheDir()
	chosen := flag.String("section", strings.Join(all, ","), "the sections to run")
	setNames := flag.String("sets", "", "only the sets whose names contain one of these, separated by commas")
	cpuTime := flag.Bool("cpu", false, "time scans by the thread's CPU time, which other programs disturb less")
	profile := flag.String("profile", "", "write a CPU profile to this `file`")
	flag.IntVar(&b.rounds, "rounds", 5, "turns that each engine takes")
	flag.IntVar(&b.part, "part", 1, "scan only one `n`th of the trace, up to 100, for a quick look")
	flag.StringVar(&b.data, "data", filepath.Join(cmp.Or(cache, os.TempDir()), "dpimatch-bench"), "`folder` of the traces, which are made if missing")
	flag.StringVar(&b.plot, "plot", "", "draw the first three sections in this SVG or PNG `file`")
	flag.Parse()
	names := strings.Split(*chosen, ",")
	if b.rounds < 1 || b.part < 1 || b.part > streamCount || flag.NArg() > 0 || slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(all, name) }) {
		flag.Usage()
		os.Exit(2)
	}
	if *cpuTime {
		b.clock = threadClock
	}
	if err := b.load(strings.Split(*setNames, ",")); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	if *profile != "" {
		f, err := os.Create(*profile)
		if err != nil {
			return err
		}
		defer f.Close()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	return b.runSections(names)
}

func (b *bench) load(setNames []string) (err error) {
	if b.corpus, err = corpus.Dir(); err != nil {
		return err
	}
	if b.sets, err = b.readSets(".", setNames...); err != nil {
		return err
	}
	if b.more, err = b.readSets(moreFolder, setNames...); err != nil {
		return err
	}
	if len(b.sets)+len(b.more) == 0 {
		return fmt.Errorf("no set's name contains %s", strings.Join(setNames, " or "))
	}
	if b.trace, err = b.readTrace(); err != nil {
		return err
	}
	b.scratch, err = os.MkdirTemp("", "dpimatch-bench")
	return err
}

func (b *bench) runSections(names []string) error {
	runtime.LockOSThread() // for threadClock
	fmt.Printf("%s, %d cores; %s; Hyperscan %s; medians of %d rounds.\n",
		cpuModel(), runtime.NumCPU(), runtime.Version(), hyperscan.Version(), b.rounds)
	for _, s := range sections {
		if !slices.Contains(names, s.name) {
			continue
		}
		if err := s.run(b); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	if b.plot == "" {
		return nil
	}
	return b.drawRatios()
}

func cpuModel() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOARCH
}
