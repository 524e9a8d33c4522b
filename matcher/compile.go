package matcher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/base/parallel"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/regex"
)

const (
	maxPatterns    = 1 << 22
	maxTableBytes  = 1<<31 - 1
	maxOption      = 1 << 30
	defaultHistory = 1 << 16
)

// Compile builds a database for the patterns, on all cores. If some are bad, the
// error holds a [*PatternError] for each.
func Compile(patterns []Pattern, opts Options) (*Database, error) {
	return CompileContext(context.Background(), patterns, opts)
}

// CompileContext is like [Compile], but gives up soon after ctx ends.
func CompileContext(ctx context.Context, patterns []Pattern, opts Options) (*Database, error) {
	return compile(ctx, slices.Clone(patterns), make([]*PatternError, len(patterns)), opts)
}

// compile takes the faults that are known, by pattern, and fills in the others.
func compile(ctx context.Context, patterns []Pattern, faults []*PatternError, opts Options) (*Database, error) {
	db, err := newDatabase(patterns, opts)
	if err != nil {
		return nil, err
	}
	c := compiler{Database: db, progress: opts.Progress}
	trees, err := c.parseAll(ctx, faults)
	if err != nil {
		return nil, err
	}
	db.checkOperands(faults)
	if trees = db.leaveOut(trees, faults); len(db.skipped) > 0 && !opts.SkipBad {
		return nil, joinFaults(db.skipped)
	}
	if db.engine, err = c.compile(ctx, trees); err != nil {
		return nil, err
	}
	return db, nil
}

// leaveOut moves the bad patterns to db.skipped, and returns the trees of the others.
func (db *Database) leaveOut(trees []*regex.Node, faults []*PatternError) []*regex.Node {
	kept := 0
	for i, fault := range faults {
		if fault != nil {
			db.skipped = append(db.skipped, fault)
			continue
		}
		db.patterns[kept], trees[kept] = db.patterns[i], trees[i]
		kept++
	}
	db.patterns = db.patterns[:kept]
	return trees[:kept]
}

func joinFaults(faults []*PatternError) error {
	errs := make([]error, len(faults))
	for i, fault := range faults {
		errs[i] = fault
	}
	return errors.Join(errs...)
}

// newDatabase returns a database that lacks only its engine.
func newDatabase(patterns []Pattern, opts Options) (*Database, error) {
	if err := opts.Algorithm.Validate(); err != nil {
		return nil, err
	}
	if min(opts.StateBudget, opts.StepBudget, opts.History) < 0 {
		return nil, errors.New("matcher: a budget or the history is negative")
	}
	if len(patterns) > maxPatterns {
		return nil, fmt.Errorf("matcher: %d patterns are more than the limit of %d", len(patterns), maxPatterns)
	}
	db := &Database{patterns: patterns, options: Options{
		Algorithm:   opts.Algorithm,
		StateBudget: min(opts.StateBudget, maxOption),
		StepBudget:  min(opts.StepBudget, maxOption),
		History:     min(cmp.Or(opts.History, defaultHistory), maxOption),
	}}
	db.fingerprint = sync.OnceValue(func() uint64 { return xxh3.Hash(db.content()) })
	return db, nil
}

// A compiler makes the engine.
type compiler struct {
	*Database
	progress func(done, total int)
	census   *literal.Census

	minimizeTime atomic.Int64 // in nanoseconds
}

func (c *compiler) compile(ctx context.Context, trees []*regex.Node) (*engine, error) {
	drafts := make([]draft, len(trees))
	var tableBytes atomic.Int64
	err := parallel.For(ctx, len(drafts), c.progress, func(i int) (err error) {
		drafts[i], err = c.draft(ctx, i, trees[i])
		trees[i] = nil
		if tableBytes.Add(int64(drafts[i].bytes)) > maxTableBytes {
			return errors.New("matcher: the patterns' tables are larger than the limit of 2 GB")
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return c.assemble(ctx, drafts)
}

// parseAll also counts in c.census the strings that the patterns share.
func (c *compiler) parseAll(ctx context.Context, faults []*PatternError) ([]*regex.Node, error) {
	length := 0
	for i := range c.patterns {
		length += len(c.patterns[i].Expr)
	}
	c.census = literal.NewCensus(length)
	trees := make([]*regex.Node, len(c.patterns))
	err := parallel.For(ctx, len(trees), nil, func(i int) error {
		if faults[i] != nil {
			return nil
		}
		tree, err := c.parse(i)
		if err == nil {
			trees[i] = tree
			c.census.Add(tree)
		}
		faults[i], _ = errors.AsType[*PatternError](err)
		return nil
	})
	return trees, err
}
