package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/workbench"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
	"github.com/dpimatch/dpimatch/subset"
)

var equivCommand = command{
	name:     "equiv",
	summary:  "Tell whether two expressions or automata accept the same strings.",
	synopsis: "[flags] A B",
	examples: `
		dpimatch equiv 'a(ba)*' '(ab)*a'
		dpimatch equiv -search '/^GET .*\.php/i' '/^get .+\.php/i'
		dpimatch equiv big.fst small.fst`,
	setup: setupEquiv,
}

// An operand is an expression with its flags, or the path of an automaton.
type operand struct {
	text, flags string
	isFile      bool
}

type equivJob struct {
	operands                 []operand
	search, failOnDifference bool
	maxStates                int
}

func setupEquiv(flags *pflag.FlagSet) job {
	e := new(equivJob)
	operandFlag := func(isFile bool) func(string) error {
		return func(text string) error {
			e.operands = append(e.operands, operand{text: text, isFile: isFile})
			return nil
		}
	}
	flags.BoolVar(&e.search, "search", false, "compare the strings that hold a match anywhere, as a rule does; otherwise those that match as a whole")
	flags.Func("e", "take `EXPR` as A or B, even if it looks like a file or like /expr/flags", operandFlag(false))
	flags.Func("fst", "take the OpenFst text in `FILE` as A or B; an argument is read so if it names a file or ends in .fst", operandFlag(true))
	flags.IntVar(&e.maxStates, "max-states", 1_000_000, "build at most `N` states from an expression")
	flags.BoolVar(&e.failOnDifference, "fail-on-difference", false, "exit with status 3 if A and B differ")
	return func(ctx context.Context, args []string) error {
		if n := len(e.operands) + len(args); n != 2 {
			return usageErrorf("equiv compares two expressions or files, not %d", n)
		}
		e.operands = append(e.operands, guessOperands(args)...)
		if e.operands[0] == e.operands[1] && e.operands[0] == (operand{text: "-", isFile: true}) {
			return usageErrorf("only one of A and B can be standard input")
		}
		return e.run(ctx)
	}
}

var delimitedPattern = regexp.MustCompile(`(?s)^/(.*)/([` + flagletter.Syntax + `]*)$`)

// guessOperands reads "/expr/flags" as a rule would only where the slashes are
// unlikely to be meant as text: if it has flags, or both arguments are so written.
func guessOperands(args []string) []operand {
	bothDelimited := len(args) == 2 && delimitedPattern.MatchString(args[0]) && delimitedPattern.MatchString(args[1])
	var operands []operand
	for _, arg := range args {
		o := operand{text: arg}
		info, err := os.Stat(arg)
		if err == nil && !info.IsDir() || strings.HasSuffix(arg, ".fst") && !strings.HasSuffix(arg, `\.fst`) {
			o.isFile = true
		} else if parts := delimitedPattern.FindStringSubmatch(arg); parts != nil && (bothDelimited || parts[2] != "") {
			o.text, o.flags = parts[1], parts[2]
		}
		operands = append(operands, o)
	}
	return operands
}

func (e *equivJob) run(ctx context.Context) error {
	c, err := e.compare(ctx, e.search)
	if err != nil {
		return err
	}
	if _, err := fmt.Print(verdict(c)); err != nil {
		return err
	}
	if !c.Equal() && e.failOnDifference {
		return statusAlerts
	}
	if c.Equal() && !e.search && e.hasAssertions() {
		// ^a and a match the same whole strings, but are not the same in a rule.
		if c, err := e.compare(ctx, true); err != nil {
			warnf("as whole strings only: comparing them as searches failed: %v", err)
		} else if !c.Equal() {
			warnf("as whole strings only: as searches, which is how rules use them, they differ (see -search)")
		}
	}
	return nil
}

func (e *equivJob) hasAssertions() bool {
	for _, o := range e.operands {
		if o.isFile {
			return false
		}
	}
	for _, o := range e.operands {
		if p, err := o.pattern(); err == nil && p.HasAssertion() {
			return true
		}
	}
	return false
}

func (e *equivJob) compare(ctx context.Context, search bool) (dfa.Comparison, error) {
	var automata [2]*dfa.DFA
	for i, o := range e.operands {
		d, err := o.automaton(ctx, subset.Options{Anchored: !search, MaxStates: e.maxStates})
		if err != nil {
			return dfa.Comparison{}, err
		}
		if search {
			d = workbench.HoldingMatch(d)
		} else {
			d = workbench.EndingInMatch(d)
		}
		result, err := minimize.Minimize(ctx, d, minimize.Options{})
		if err != nil {
			return dfa.Comparison{}, err
		}
		automata[i] = result.DFA
	}
	return dfa.Compare(ctx, automata[0], automata[1])
}

func (o operand) pattern() (workbench.Pattern, error) {
	return workbench.Parse(rulesets.Pattern{Expr: o.text, Flags: o.flags})
}

func (o operand) automaton(ctx context.Context, options subset.Options) (*dfa.DFA, error) {
	if o.isFile {
		return readFST(o.text)
	}
	p, err := o.pattern()
	if err != nil {
		return nil, err
	}
	d, err := workbench.Determinize(ctx, []workbench.Pattern{p}, options)
	if workbench.IsTooLarge(err) {
		return nil, fmt.Errorf("%s: %w; see -max-states", o.text, err)
	}
	return d, err
}

// verdict lists the shorter example first.
func verdict(c dfa.Comparison) string {
	onlyA, onlyB := "only A accepts "+quoteBytes(c.OnlyFirst)+"\n", "only B accepts "+quoteBytes(c.OnlySecond)+"\n"
	switch {
	case c.Equal():
		return "equivalent\n"
	case c.OnlySecond == nil:
		return "different: A contains B\n" + onlyA
	case c.OnlyFirst == nil:
		return "different: B contains A\n" + onlyB
	case len(c.OnlySecond) < len(c.OnlyFirst):
		onlyA, onlyB = onlyB, onlyA
	}
	return "different: neither contains the other\n" + onlyA + onlyB
}

func quoteBytes(input []byte) string {
	return `"` + strings.ReplaceAll(safetext.Bytes(input), `"`, `\"`) + `"`
}
