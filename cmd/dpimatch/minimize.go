package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/internal/workbench"
	"github.com/dpimatch/dpimatch/minimize"
)

var minimizeCommand = command{
	name:     "minimize",
	summary:  "Minimize an automaton, a word list or the DFA of some patterns.",
	synopsis: "(-fst FILE | -words FILE | -e EXPR | -patterns FILE | -rules PATH) [-o FILE] [flags]",
	examples: `
		dpimatch minimize -fst big.fst -o small.fst
		dpimatch minimize -fst grammar.txt -symbols words.syms
		dpimatch minimize -e 'ab.*cd' -e 'ef.*gh' -o search.dot
		dpimatch minimize -whole -e '(aa|b)*ab(bb)*'
		dpimatch minimize -words /usr/share/dict/words -algorithm all
		dpimatch minimize -fst big.fst -time-limit 50ms -o smaller.fst`,
	statuses: "0 done, 1 some input could not be read or minimized, or the output failed, 2 wrong usage.",
	setup:    setupMinimize,
}

type minimizeJob struct {
	workbench.Minimization
	fst, words string
	text       workbench.TextFlags
	sources    *sourceFlags
}

func setupMinimize(flags *pflag.FlagSet) job {
	m := new(minimizeJob)
	m.Console = console()
	flags.StringVar(&m.fst, "fst", "", "read an acceptor in OpenFst's text form from `FILE`, or - for standard input")
	addTextFlags(flags, &m.text)
	flags.StringVar(&m.words, "words", "", "read one word a line from `FILE`, or - for standard input, as a trie")
	m.sources = addSourceFlags(flags)
	flags.BoolVar(&m.Whole, "whole", false, "patterns match the whole input; otherwise the automaton searches for them, as the matcher's do")
	flags.BoolVar(&m.Each, "each", false, "minimize each pattern alone and print a table of sizes, as happens when together they pass -max-states")
	flags.IntVar(&m.MaxStates, "max-states", 0, fmt.Sprintf("build at most `N` states from patterns (default %d, or %d for each alone)", workbench.MaxStatesTogether, workbench.MaxStatesAlone))
	flags.StringVar((*string)(&m.Options.Algorithm), "algorithm", string(minimize.Auto),
		"minimize with `A`: "+algorithmNames()+", all (to compare them) or none (to write the automaton as built)")
	flags.Int64Var(&m.Options.Budget, "budget", 0, "stop a quadratic or exponential algorithm after `STEPS`, instead of about a billion")
	flags.DurationVar(&m.TimeLimit, "time-limit", 0, "run the incremental algorithm for at most `TIME`, such as 50ms, and write what it has then")
	flags.StringVar(&m.Output, "o", "", "write the automaton to `FILE` instead of standard output")
	flags.StringVar(&m.Format, "format", "", "write as `F`: fst (OpenFst's text) or dot (Graphviz; the default if -o ends in .dot or .gv)")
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

func addTextFlags(flags *pflag.FlagSet, text *workbench.TextFlags) {
	flags.StringVar(&text.Symbols, "symbols", "", "number the labels of OpenFst text by the symbol table in `FILE`")
	flags.BoolVar(&text.OneLabel, "acceptor", false, "take an arc's fourth field as a weight, where it could be a second label")
}

func algorithmNames() string {
	return strings.Join(strings.Fields(strings.Trim(fmt.Sprint(minimize.Algorithms()), "[]")), ", ")
}

func (m *minimizeJob) checkFlags(args []string, timed bool) error {
	algorithm := &m.Options.Algorithm
	if timed && *algorithm == minimize.Auto {
		*algorithm = minimize.Incremental
	}
	if m.Format == "" {
		m.Format = "fst"
		if slices.Contains([]string{".dot", ".gv"}, strings.ToLower(filepath.Ext(m.Output))) {
			m.Format = "dot"
		}
	}
	inputs := slices.DeleteFunc([]bool{m.fst != "", m.words != "", m.sources.given()}, func(given bool) bool { return !given })
	switch {
	case len(args) > 0:
		return usageErrorf("unexpected argument %q: name an automaton's file with -fst", args[0])
	case len(inputs) != 1:
		return usageErrorf("minimize needs one kind of input: -fst, -words, or -e, -patterns and -rules")
	case *algorithm != workbench.AllAlgorithms && algorithm.Validate() != nil:
		return usageErrorf("-algorithm: %w, all", algorithm.Validate())
	case m.Format != "fst" && m.Format != "dot":
		return usageErrorf("unknown format %q: choose fst or dot", m.Format)
	case timed && *algorithm != minimize.Incremental:
		return usageErrorf("-time-limit needs -algorithm incremental: the others have no result until they end")
	case timed && m.TimeLimit <= 0, m.MaxStates < 0, m.Options.Budget < 0:
		return usageErrorf("-time-limit, -max-states and -budget must be above zero")
	case (m.Whole || m.Each) && !m.sources.given():
		return usageErrorf("-whole and -each apply to -e, -patterns and -rules only")
	case m.text != workbench.TextFlags{} && m.fst == "":
		return usageErrorf("-symbols and -acceptor apply to -fst only")
	case m.fst == "-" && m.text.Symbols == "-":
		return usageErrorf("only one of -fst and -symbols can be standard input")
	case m.Each && !m.CanTabulate():
		return usageErrorf("-each prints a table: it goes with neither -o, -format dot, -time-limit nor -algorithm all")
	}
	return nil
}

func (m *minimizeJob) run(ctx context.Context) error {
	if m.sources.given() {
		patterns, err := m.patterns()
		if err := cmp.Or(checkOutput(m.Output), err); err != nil {
			return err
		}
		return m.RunOnPatterns(ctx, patterns)
	}
	if m.fst != "" {
		f, err := m.text.ReadFST(m.fst)
		if err := cmp.Or(checkOutput(m.Output), err); err != nil {
			return err
		}
		return m.RunOnFST(ctx, f)
	}
	d, err := workbench.ReadWords(m.words)
	if err := cmp.Or(checkOutput(m.Output), err); err != nil {
		return err
	}
	return m.Run(ctx, d)
}

// patterns returns those of the sources that an automaton can match, and warns of the others.
func (m *minimizeJob) patterns() ([]workbench.Pattern, error) {
	listed, err := m.sources.patterns()
	if err != nil {
		return nil, err
	}
	for _, p := range listed {
		if !strings.Contains(p.Flags, "F") { // a literal has no classes
			warnOfExpression(p.Expr)
		}
	}
	patterns, skipped, err := workbench.ListedPatterns(listed)
	if err != nil {
		return nil, err
	}
	if len(m.sources.rules) > 0 {
		onlyRules := *m.sources
		onlyRules.expressions, onlyRules.patternLists = nil, nil
		set, err := onlyRules.parse()
		if err != nil {
			return nil, err
		}
		m.sources.incomplete = onlyRules.incomplete
		fromRules, problems := workbench.RulePatterns(set)
		patterns, skipped = append(patterns, fromRules...), append(skipped, problems...)
	}
	return patterns, m.reportSkipped(len(patterns), skipped)
}

func (m *minimizeJob) reportSkipped(usable int, skipped []error) error {
	const shown = 10
	if m.sources.strict && len(skipped) > 0 {
		return errors.Join(skipped...)
	}
	for _, problem := range skipped[:min(len(skipped), shown)] {
		warnf("skipped %v", problem)
	}
	if len(skipped) > shown {
		warnf("skipped %d more, which -strict lists", len(skipped)-shown)
	}
	if usable == 0 {
		return errors.New("there is no usable pattern")
	}
	return nil
}
