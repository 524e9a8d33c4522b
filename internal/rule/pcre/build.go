package pcre

import (
	"context"
	"runtime"
	"sync"

	"github.com/dpimatch/dpimatch/matcher"
)

// Restore says where the pattern's database can be had without building it. That
// may return nil, if it turns out to be of no use. Call it before any search.
func (p *Pattern) Restore(stored func() *matcher.Database) { p.stored = stored }

// Built returns the pattern's database, or nil if it has not been needed yet.
func (p *Pattern) Built() *matcher.Database { return p.db.Load() }

// Build returns the pattern's database, which it makes on the first call.
func (p *Pattern) Build(ctx context.Context) (*matcher.Database, error) {
	select {
	case p.building <- struct{}{}:
		defer func() { <-p.building }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	db := p.Built()
	if db == nil && p.stored != nil {
		db = p.stored()
	}
	if db == nil {
		var err error
		if db, err = p.compile(ctx, matcher.Options{Algorithm: p.algorithm}); err != nil {
			return nil, err
		}
	}
	p.db.Store(db)
	p.stored = nil
	return db, nil
}

func (p *Pattern) compile(ctx context.Context, options matcher.Options) (*matcher.Database, error) {
	return matcher.CompileContext(ctx, []matcher.Pattern{p.ForMatcher()}, options)
}

// maxQueued is more patterns than one burst of traffic wakes. Past it, they are built on first use.
const maxQueued = 1024

// A Builder builds the patterns that searches call for, until it is stopped. Given
// a second core it starts on a pattern as soon as its rule wakes, which is often
// some packets before the rule gets as far as the pattern.
type Builder struct {
	ctx     context.Context
	stop    context.CancelFunc
	queue   chan *Pattern // nil with one core
	running sync.WaitGroup
}

// NewBuilder returns a Builder, which must be stopped.
func NewBuilder() *Builder {
	b := new(Builder)
	b.ctx, b.stop = context.WithCancel(context.Background())
	if runtime.GOMAXPROCS(0) > 1 {
		b.queue = make(chan *Pattern, maxQueued)
		b.running.Go(b.buildAhead)
	}
	return b
}

func (b *Builder) buildAhead() {
	for {
		select {
		case p := <-b.queue:
			_, _ = p.Build(b.ctx) // the search that needs it meets the same error
		case <-b.ctx.Done():
			return
		}
	}
}

// Stop abandons the builds under way. Searches go on, and give the same answers:
// those of patterns that have not been built run on lazy DFAs.
func (b *Builder) Stop() {
	b.stop()
	b.running.Wait()
}

// Expect says that a pattern may soon be searched for. The Builder may be nil.
func (b *Builder) Expect(p *Pattern) {
	if b == nil || b.queue == nil || p.queued.Load() || p.queued.Swap(true) {
		return
	}
	select {
	case b.queue <- p:
	default:
	}
}

// databaseFor returns the database to search with. The Builder may be nil.
func (b *Builder) databaseFor(p *Pattern) (*matcher.Database, error) {
	if db := p.Built(); db != nil {
		return db, nil
	}
	ctx := context.Background()
	if b != nil {
		ctx = b.ctx
	}
	db, err := p.Build(ctx)
	if err != nil && ctx.Err() != nil {
		return p.compile(context.Background(), matcher.Options{StateBudget: 1}) // no DFA fits, so none is built
	}
	return db, err
}
