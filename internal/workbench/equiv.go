package workbench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/workbench/acceptor"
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
	TextFlags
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
	if _, err := fmt.Fprint(e.Stdout, c.verdict()); err != nil {
		return false, err
	}
	if c.none() && !e.Search && e.hasAssertions() {
		// ^a and a match the same whole strings, but are not the same in a rule.
		if c, err := e.compare(ctx, true); err != nil {
			e.Warnf("as whole strings only: comparing them as searches failed: %v", err)
		} else if !c.none() {
			e.Warnf("as whole strings only: as searches, which is how rules use them, they differ (see -search)")
		}
	}
	return c.none(), nil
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

func (e *Equivalence) compare(ctx context.Context, search bool) (difference, error) {
	format, err := e.format()
	if err != nil {
		return difference{}, err
	}
	var sides [2]FST
	for i, o := range e.Operands {
		if sides[i], err = o.minimal(ctx, format, subset.Options{Anchored: !search, MaxStates: e.MaxStates}); err != nil {
			return difference{}, err
		}
	}
	if sides[0].general != nil || sides[1].general != nil {
		return compareGeneral(ctx, sides)
	}
	c, err := dfa.Compare(ctx, sides[0].bytes, sides[1].bytes)
	var d difference
	for i, input := range [][]byte{c.OnlyFirst, c.OnlySecond} {
		if input != nil {
			d.only[i] = example{quoteBytes(input), len(input)}
		}
	}
	return d, err
}

// minimal returns the operand's automaton, minimized if it is over bytes.
func (o Operand) minimal(ctx context.Context, format acceptor.Format, options subset.Options) (f FST, err error) {
	if o.IsFile {
		f, err = readFST(o.Text, format)
	} else {
		f.bytes, err = o.automaton(ctx, options)
	}
	switch {
	case err != nil:
		return f, err
	case f.general != nil && !options.Anchored:
		return f, namingFile(o.Text, errors.New("-search needs labels from 1 to 256, and no weights"))
	case !o.IsFile && format.Symbols != nil:
		return f, errors.New("an expression matches bytes, and cannot be compared under -symbols")
	case f.general != nil:
		return f, nil
	case options.Anchored:
		f.bytes = EndingInMatch(f.bytes)
	default:
		f.bytes = HoldingMatch(f.bytes)
	}
	result, err := minimize.Minimize(ctx, f.bytes, minimize.Options{})
	return FST{bytes: result.DFA}, err
}

func (o Operand) pattern() (Pattern, error) {
	return Parse(rulesets.Pattern{Expr: o.Text, Flags: o.Flags})
}

func (o Operand) automaton(ctx context.Context, options subset.Options) (*dfa.DFA, error) {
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

// A difference is what tells A from B. The zero value says that nothing does.
type difference struct {
	only    [2]example // what A alone accepts, and B
	weights string     // how they weigh a string that both accept
}

type example struct {
	quoted string // empty if there is none
	length int
}

func (d difference) none() bool { return d == difference{} }

// verdict lists the shorter example first.
func (d difference) verdict() string {
	a, b := d.only[0], d.only[1]
	onlyA, onlyB := "only A accepts "+a.quoted+"\n", "only B accepts "+b.quoted+"\n"
	switch {
	case d.none():
		return "equivalent\n"
	case d.weights != "":
		return "different: the same strings, with other weights\n" + d.weights + "\n"
	case b.quoted == "":
		return "different: A contains B\n" + onlyA
	case a.quoted == "":
		return "different: B contains A\n" + onlyB
	case b.length < a.length:
		onlyA, onlyB = onlyB, onlyA
	}
	return "different: neither contains the other\n" + onlyA + onlyB
}

func quoteBytes(input []byte) string {
	return `"` + strings.ReplaceAll(safetext.Bytes(input), `"`, `\"`) + `"`
}
