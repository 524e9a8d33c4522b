package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/flagletter"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// compilePatterns compiles those of -patterns and -e. Its error names the
// place of each bad one.
func compilePatterns(ctx context.Context, source *sourceFlags, algorithm minimize.Algorithm) (*matcher.Database, error) {
	written, listErr := source.patterns()
	if len(written) == 0 {
		return nil, cmp.Or(listErr, errors.New("no pattern in "+strings.Join(source.patternLists, ", ")))
	}
	patterns := make([]matcher.Pattern, len(written))
	for i, p := range written {
		patterns[i] = matcher.Pattern{
			ID: p.ID, Expr: p.Expr, Flags: flagletter.Parse[matcher.Flags](p.Flags),
			MinOffset: p.MinOffset, MaxOffset: p.MaxOffset, MinLength: p.MinLength,
		}
	}
	bar := progress.New("compiling")
	defer bar.Clear()
	db, err := matcher.CompileContext(ctx, patterns, matcher.Options{Algorithm: algorithm, Progress: bar.Set})
	if err == nil {
		bar.Clear()
		for _, w := range db.Warnings() {
			warnf("warning: %v", placeFault(written[w.Index], w))
		}
	}
	faults := []error{listErr}
	for _, fault := range unjoin(err) {
		if bad, ok := errors.AsType[*matcher.PatternError](fault); ok {
			fault = placeFault(written[bad.Index], bad)
		}
		faults = append(faults, fault)
	}
	return db, errors.Join(faults...)
}

func placeFault(p rulesets.Pattern, bad *matcher.PatternError) error {
	if p.Line == 0 {
		return fmt.Errorf("-e %s: offset %d: %s", excerpt(p.Expr), bad.Offset, bad.Cause)
	}
	return fmt.Errorf("%s:%d:%d: pattern %d: %s", p.File, p.Line, p.Column+bad.Offset, p.ID, bad.Cause)
}

// unjoin returns the errors that errors.Join made into err, or else err alone.
func unjoin(err error) []error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return joined.Unwrap()
	}
	return []error{err}
}

// excerpt returns the start of a pattern, fit for one line of a terminal.
func excerpt(expr string) string {
	const limit = 60
	if len(expr) > limit {
		expr = expr[:limit-3] + "..."
	}
	return safetext.String(expr)
}

// loadCompiled reads a file that compile wrote, and returns whichever it holds.
func loadCompiled(ctx context.Context, path string) (db *matcher.Database, rules *inspect.Ruleset, err error) {
	file, err := codec.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	if file.Kind == codec.Patterns {
		db, err = matcher.Load(file)
	} else {
		rules, err = inspect.Load(ctx, file)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return db, rules, nil
}

// loadRuleset reads a compiled file for the inspection of packets. Compiled
// patterns become the rules that -patterns would have made of them.
func loadRuleset(ctx context.Context, path string) (*inspect.Ruleset, error) {
	db, rules, err := loadCompiled(ctx, path)
	if db == nil {
		return rules, err
	}
	var sources []rulesets.Source
	for _, p := range db.Patterns() {
		written := rulesets.Pattern{
			ID: p.ID, Expr: p.Expr, Flags: flagletter.Format(p.Flags), File: path,
			MinOffset: p.MinOffset, MaxOffset: p.MaxOffset, MinLength: p.MinLength,
		}
		sources = append(sources, written.Source())
	}
	return inspect.Compile(ctx, rulesets.Parse(sources, rulesets.Options{}), inspect.CompileOptions{})
}
