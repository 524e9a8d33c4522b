package matcher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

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
	db, err := newDatabase(slices.Clone(patterns), opts)
	if err != nil {
		return nil, err
	}
	c := compiler{Database: db, progress: opts.Progress}
	if db.blocks, err = c.compile(ctx); err != nil {
		return nil, err
	}
	return db, nil
}

// newDatabase returns a database that lacks only its engine for blocks.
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
	db.streams = sync.OnceValues(func() (*engine, error) {
		c := compiler{Database: db, streaming: true}
		return c.compile(context.Background())
	})
	return db, nil
}

// A compiler makes one engine.
type compiler struct {
	*Database
	streaming bool
	progress  func(done, total int)
	census    *literal.Census

	minimizeTime atomic.Int64 // in nanoseconds
}

func (c *compiler) compile(ctx context.Context) (*engine, error) {
	trees, err := c.parseAll(ctx)
	if err != nil {
		return nil, err
	}
	drafts := make([]draft, len(trees))
	var tableBytes atomic.Int64
	err = parallel.For(ctx, len(drafts), c.progress, func(i int) (err error) {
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
func (c *compiler) parseAll(ctx context.Context) ([]*regex.Node, error) {
	length := 0
	for i := range c.patterns {
		length += len(c.patterns[i].Expr)
	}
	c.census = literal.NewCensus(length)
	trees, faults := make([]*regex.Node, len(c.patterns)), make([]error, len(c.patterns))
	err := parallel.For(ctx, len(trees), nil, func(i int) error {
		if trees[i], faults[i] = c.parse(i); faults[i] == nil {
			c.census.Add(trees[i])
		}
		return nil
	})
	return trees, cmp.Or(err, errors.Join(faults...))
}
