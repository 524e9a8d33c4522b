package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/atomicfile"
	"github.com/dpimatch/dpimatch/minimize"
)

var minimizeCommand = command{
	name:     "minimize",
	summary:  "Minimize an automaton, a word list or the DFA of some patterns.",
	synopsis: "(-fst FILE | -words FILE | -e EXPR | -patterns FILE | -rules PATH) [-o FILE] [flags]",
	examples: `
		dpimatch minimize -fst big.fst -o small.fst
		dpimatch minimize -e 'ab.*cd' -e 'ef.*gh' -o search.dot
		dpimatch minimize -whole -e '(aa|b)*ab(bb)*'
		dpimatch minimize -words /usr/share/dict/words -algorithm all
		dpimatch minimize -fst big.fst -time-limit 50ms -o smaller.fst`,
	setup: setupMinimize,
}

// allAlgorithms is the name for a race of them all.
const allAlgorithms minimize.Algorithm = "all"

type minimizeJob struct {
	fst, words     string
	sources        *sourceFlags
	whole, each    bool
	maxStates      int
	options        minimize.Options
	timeLimit      time.Duration
	output, format string
}

func setupMinimize(flags *pflag.FlagSet) job {
	m := new(minimizeJob)
	flags.StringVar(&m.fst, "fst", "", "read an acceptor in OpenFst's text form from `FILE`, or - for standard input")
	flags.StringVar(&m.words, "words", "", "read one word a line from `FILE`, or - for standard input, as a trie")
	m.sources = addSourceFlags(flags)
	flags.BoolVar(&m.whole, "whole", false, "patterns match the whole input; otherwise the automaton searches for them, as the matcher's do")
	flags.BoolVar(&m.each, "each", false, "minimize each pattern alone and print a table of sizes, as happens when together they pass -max-states")
	flags.IntVar(&m.maxStates, "max-states", 0, fmt.Sprintf("build at most `N` states from patterns (default %d, or %d for each alone)", maxStatesTogether, maxStatesAlone))
	flags.StringVar((*string)(&m.options.Algorithm), "algorithm", string(minimize.Auto),
		"minimize with `A`: "+algorithmNames()+", all (to compare them) or none (to write the automaton as built)")
	flags.Int64Var(&m.options.Budget, "budget", 0, "stop a quadratic or exponential algorithm after `STEPS`, instead of about a billion")
	flags.DurationVar(&m.timeLimit, "time-limit", 0, "run the incremental algorithm for at most `TIME`, such as 50ms, and write what it has then")
	flags.StringVar(&m.output, "o", "", "write the automaton to `FILE` instead of standard output")
	flags.StringVar(&m.format, "format", "", "write as `F`: fst (OpenFst's text) or dot (Graphviz; the default if -o ends in .dot or .gv)")
	return func(ctx context.Context, args []string) error {
		if err := m.checkFlags(args, flags.Changed("time-limit")); err != nil {
			return err
		}
		if err := m.run(ctx); err != nil || !m.sources.incomplete {
			return err
		}
		return statusBadInput
	}
}

func algorithmNames() string {
	return strings.Join(strings.Fields(strings.Trim(fmt.Sprint(minimize.Algorithms()), "[]")), ", ")
}

func (m *minimizeJob) checkFlags(args []string, timed bool) error {
	algorithm := &m.options.Algorithm
	if timed && *algorithm == minimize.Auto {
		*algorithm = minimize.Incremental
	}
	if m.format == "" {
		m.format = "fst"
		if slices.Contains([]string{".dot", ".gv"}, strings.ToLower(filepath.Ext(m.output))) {
			m.format = "dot"
		}
	}
	inputs := slices.DeleteFunc([]bool{m.fst != "", m.words != "", m.sources.given()}, func(given bool) bool { return !given })
	switch {
	case len(args) > 0:
		return usageErrorf("unexpected argument %q: name an automaton's file with -fst", args[0])
	case len(inputs) != 1:
		return usageErrorf("minimize needs one kind of input: -fst, -words, or -e, -patterns and -rules")
	case *algorithm != allAlgorithms && algorithm.Validate() != nil:
		return usageErrorf("-algorithm: %w, all", algorithm.Validate())
	case m.format != "fst" && m.format != "dot":
		return usageErrorf("unknown format %q: choose fst or dot", m.format)
	case timed && *algorithm != minimize.Incremental:
		return usageErrorf("-time-limit needs -algorithm incremental: the others have no result until they end")
	case timed && m.timeLimit <= 0, m.maxStates < 0, m.options.Budget < 0:
		return usageErrorf("-time-limit, -max-states and -budget must be above zero")
	case (m.whole || m.each) && !m.sources.given():
		return usageErrorf("-whole and -each apply to -e, -patterns and -rules only")
	case m.each && !m.canTabulate():
		return usageErrorf("-each prints a table: it goes with neither -o, -format dot, -time-limit nor -algorithm all")
	}
	return nil
}

func (m *minimizeJob) run(ctx context.Context) error {
	if m.sources.given() {
		return m.runOnPatterns(ctx)
	}
	read, path := readFST, m.fst
	if m.words != "" {
		read, path = readWords, m.words
	}
	d, err := read(path)
	if err != nil {
		return err
	}
	return m.runOn(ctx, d)
}

// runOn minimizes d, writes the result and prints the summary.
func (m *minimizeJob) runOn(ctx context.Context, d *dfa.DFA) error {
	if m.options.Algorithm == allAlgorithms {
		small, err := raceAlgorithms(ctx, d, m.options.Budget)
		if err != nil || m.output == "" {
			return err
		}
		return m.write(small)
	}
	began := time.Now()
	small, method, err := m.minimize(ctx, d)
	if errors.Is(err, minimize.ErrBudget) {
		return fmt.Errorf("%w; raise -budget, or use -algorithm auto", err)
	} else if err != nil {
		return err
	}
	took := time.Since(began)
	if err := m.write(small); err != nil {
		return err
	}
	printSizes(sizeOf(d), sizeOf(small), method, took)
	return nil
}

// minimize also says, for the summary, how the result came about.
func (m *minimizeJob) minimize(ctx context.Context, d *dfa.DFA) (small *dfa.DFA, method string, err error) {
	if m.timeLimit == 0 {
		result, err := minimize.Minimize(ctx, d, m.options)
		if method = string(result.Algorithm); result.Algorithm != m.options.Algorithm {
			method += ", picked by auto"
		}
		return result.DFA, method, err
	}
	limited, cancel := context.WithTimeout(ctx, m.timeLimit)
	defer cancel()
	run, err := minimize.NewResumable(d)
	if err != nil {
		return nil, "", err
	}
	const halted = "incremental, halted by %s: equivalent, but perhaps not minimal"
	switch err := run.Run(limited); {
	case err == nil:
		method = string(minimize.Incremental)
	case errors.Is(err, minimize.ErrBudget):
		method = fmt.Sprintf(halted, "its memory limit")
	default:
		method = fmt.Sprintf(halted, "the time limit")
	}
	return run.DFA(), method, ctx.Err()
}

func (m *minimizeJob) write(d *dfa.DFA) error {
	write := d.WriteFST
	if m.format == "dot" {
		write = d.WriteDOT
	}
	if d.Len() == 0 {
		defer warnf("the automaton accepts nothing")
	} else if m.format == "fst" && len(d.Labels) > 2 {
		defer warnf("OpenFst's text does not say which pattern a state accepts; -format dot does")
	}
	if m.output == "" || m.output == "-" {
		return write(os.Stdout)
	}
	return atomicfile.Write(m.output, write)
}

type automatonSize struct{ states, transitions int }

func sizeOf(d *dfa.DFA) automatonSize { return automatonSize{d.Len(), d.Transitions()} }

func printSizes(before, after automatonSize, method string, took time.Duration) {
	fmt.Fprintf(os.Stderr, "states       %d -> %d\ntransitions  %d -> %d\nalgorithm    %s\ntime         %s\n",
		before.states, after.states, before.transitions, after.transitions, method, milliseconds(took))
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.3f ms", d.Seconds()*1000) }
