// Package workbench does the work of the minimize and equiv commands: it makes automata out of
// files, patterns and rules, minimizes or compares them, and words the result.
package workbench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/internal/pattern/patternlist"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/rulesets"
	"github.com/dpimatch/dpimatch/subset"
)

// A Pattern is a regular pattern, and the ID that labels its matches.
type Pattern struct {
	ID   uint32
	Tree *regex.Node
}

// Parse returns a pattern, or an error with its place if it is wrong or not regular.
func Parse(p rulesets.Pattern) (Pattern, error) {
	expr, obstacle := patternlist.Line{Expr: p.Expr, Flags: p.Flags, MinOffset: p.MinOffset, MaxOffset: p.MaxOffset, MinLength: p.MinLength}.Regex()
	if obstacle != "" {
		return Pattern{}, rulesets.Problem{File: p.File, Line: p.Line, Column: p.Column, Cause: obstacle}
	}
	tree, err := regex.Parse(expr, flagletter.ParseSyntax[regex.Flags](p.Flags))
	if err == nil {
		_, err = nfa.Compile(tree)
	}
	switch {
	case err == nil:
		return Pattern{p.ID, tree}, nil
	case p.Line == 0:
		return Pattern{}, fmt.Errorf("%s: %w", excerpt(p.Expr), err)
	}
	problem := rulesets.Problem{File: p.File, Line: p.Line, Column: p.Column, Cause: err.Error()}
	if syntax, ok := errors.AsType[*regex.Error](err); ok {
		problem.Column, problem.Cause = p.Column+syntax.Offset, syntax.Cause
	}
	return Pattern{}, problem
}

func excerpt(expr string) string {
	const shown = 60
	if len(expr) > shown {
		return strings.ToValidUTF8(expr[:shown], "") + "..."
	}
	return expr
}

// Determinize returns one automaton for the patterns, labelled with their IDs.
func Determinize(ctx context.Context, patterns []Pattern, options subset.Options) (*dfa.DFA, error) {
	// If a few of the patterns are too large, so are all, and a few fail much sooner.
	const manyPatterns = 256
	if len(patterns) >= manyPatterns {
		if _, err := Determinize(ctx, patterns[:len(patterns)/8], options); err != nil {
			return nil, err
		}
	}
	trees := make([]*regex.Node, len(patterns))
	for i, p := range patterns {
		trees[i] = p.Tree
	}
	n, err := nfa.Compile(trees...)
	if err != nil {
		return nil, err
	}
	d, err := subset.Determinize(ctx, n, options)
	if err != nil {
		return nil, err
	}
	return relabel(d, func(l dfa.Label) (dfa.Label, bool) {
		l.ID = patterns[l.ID].ID
		return l, true
	}), nil
}

// IsTooLarge reports whether Determinize failed for the size of the automaton.
func IsTooLarge(err error) bool {
	return errors.Is(err, subset.ErrBudget) || errors.Is(err, nfa.ErrTooLarge)
}

// hasAssertion reports whether a match of p depends on what surrounds it.
func (p Pattern) hasAssertion() bool {
	n, err := nfa.Compile(p.Tree)
	return err == nil && slices.ContainsFunc(n.States, func(s nfa.State) bool {
		return s.Kind == nfa.Ahead || s.Kind == nfa.Behind || s.Kind == nfa.FinalNewline
	})
}
