package workbench

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
	"github.com/dpimatch/dpimatch/subset"
)

// An Operand is an expression with its flags, or the path of an automaton.
type Operand struct {
	Text, Flags string
	IsFile      bool
}

// An Equivalence is the job of the equiv command.
type Equivalence struct {
	Console
	Operands  []Operand // A and B
	Search    bool      // compare the strings that hold a match, not those that match as a whole
	MaxStates int
}

var delimitedPattern = regexp.MustCompile(`(?s)^/(.*)/([` + flagletter.Syntax + `]*)$`)

// GuessOperands reads "/expr/flags" as a rule would only where the slashes are
// unlikely to be meant as Text: if it has flags, or both arguments are so written.
func GuessOperands(args []string) []Operand {
	bothDelimited := len(args) == 2 && delimitedPattern.MatchString(args[0]) && delimitedPattern.MatchString(args[1])
	var operands []Operand
	for _, arg := range args {
		o := Operand{Text: arg}
		info, err := os.Stat(arg)
		if err == nil && !info.IsDir() || strings.HasSuffix(arg, ".fst") && !strings.HasSuffix(arg, `\.fst`) {
			o.IsFile = true
		} else if parts := delimitedPattern.FindStringSubmatch(arg); parts != nil && (bothDelimited || parts[2] != "") {
			o.Text, o.Flags = parts[1], parts[2]
		}
		operands = append(operands, o)
	}
	return operands
}

// Run prints whether the operands accept the same strings, with an example if they do not.
func (e *Equivalence) Run(ctx context.Context) (equal bool, err error) {
	c, err := e.compare(ctx, e.Search)
	if err != nil {
		return false, err
	}
	if _, err := fmt.Fprint(e.Stdout, verdict(c)); err != nil {
		return false, err
	}
	if c.Equal() && !e.Search && e.hasAssertions() {
		// ^a and a match the same whole strings, but are not the same in a rule.
		if c, err := e.compare(ctx, true); err != nil {
			e.Warnf("as whole strings only: comparing them as searches failed: %v", err)
		} else if !c.Equal() {
			e.Warnf("as whole strings only: as searches, which is how rules use them, they differ (see -search)")
		}
	}
	return c.Equal(), nil
}

func (e *Equivalence) hasAssertions() bool {
	for _, o := range e.Operands {
		if o.IsFile {
			return false
		}
	}
	for _, o := range e.Operands {
		if p, err := o.pattern(); err == nil && p.hasAssertion() {
			return true
		}
	}
	return false
}

func (e *Equivalence) compare(ctx context.Context, search bool) (dfa.Comparison, error) {
	var automata [2]*dfa.DFA
	for i, o := range e.Operands {
		d, err := o.automaton(ctx, subset.Options{Anchored: !search, MaxStates: e.MaxStates})
		if err != nil {
			return dfa.Comparison{}, err
		}
		if search {
			d = HoldingMatch(d)
		} else {
			d = EndingInMatch(d)
		}
		result, err := minimize.Minimize(ctx, d, minimize.Options{})
		if err != nil {
			return dfa.Comparison{}, err
		}
		automata[i] = result.DFA
	}
	return dfa.Compare(ctx, automata[0], automata[1])
}

func (o Operand) pattern() (Pattern, error) {
	return Parse(rulesets.Pattern{Expr: o.Text, Flags: o.Flags})
}

func (o Operand) automaton(ctx context.Context, options subset.Options) (*dfa.DFA, error) {
	if o.IsFile {
		return ReadFST(o.Text)
	}
	p, err := o.pattern()
	if err != nil {
		return nil, err
	}
	d, err := Determinize(ctx, []Pattern{p}, options)
	if IsTooLarge(err) {
		return nil, fmt.Errorf("%s: %w; see -max-states", o.Text, err)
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
