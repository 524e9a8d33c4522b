package detect

import (
	"bytes"
	"context"
	"sync"

	"github.com/dpimatch/dpimatch/internal/base/parallel"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
)

// A prefilterTable is the database of one prefilter, or of several that have the same entries.
type prefilterTable struct {
	patterns   []matcher.Pattern // until it is built
	key        tableKey
	prefilters []*prefilter
}

// An ownPattern is a pcre, for the searches that it makes alone.
type ownPattern struct {
	*pcre.Pattern
	rule *Rule // the first that has it
	// early says that its table is built with the ruleset, not on first use.
	early  bool
	stored *tableSize // set if its table came from a compiled file
}

// fewPatterns is how many pcre options a ruleset may have for all to be built early.
const fewPatterns = 64

// listTables decides what to build. A pcre that nothing guards is sure to run, so it does not wait.
func (rs *Ruleset) listTables() {
	byKey := map[tableKey]*prefilterTable{}
	for _, f := range rs.prefilters {
		patterns := f.patterns()
		key := keyOfTable(patterns...)
		if byKey[key] == nil {
			byKey[key] = &prefilterTable{patterns: patterns, key: key}
			rs.tables = append(rs.tables, byKey[key])
		}
		byKey[key].prefilters = append(byKey[key].prefilters, f)
	}
	own := map[*pcre.Pattern]*ownPattern{}
	for _, r := range rs.rules {
		for _, p := range r.program.Patterns {
			if own[p] == nil {
				own[p] = &ownPattern{Pattern: p, rule: r}
				rs.patterns = append(rs.patterns, own[p])
			}
			own[p].early = own[p].early || !r.isPrefiltered() && !r.hasFixedByte
		}
	}
	for _, p := range rs.patterns {
		p.early = p.early || rs.options.Prebuild || len(rs.patterns) <= fewPatterns
	}
}

func (rs *Ruleset) buildTables(ctx context.Context, stored storedTables) error {
	rs.listTables()
	type job struct {
		patterns int
		build    func() error
	}
	var jobs []job
	total := 0
	for _, t := range rs.tables {
		jobs = append(jobs, job{len(t.patterns), func() error { return t.build(ctx, stored, rs.options.Algorithm) }})
		total += len(t.patterns)
	}
	for _, p := range rs.patterns {
		if p.early {
			jobs = append(jobs, job{1, func() error { return p.build(ctx, stored) }})
			total++
		}
	}
	var mu sync.Mutex
	done := 0
	return parallel.For(ctx, len(jobs), nil, func(i int) error {
		err := jobs[i].build()
		mu.Lock()
		defer mu.Unlock()
		if done += jobs[i].patterns; rs.options.Progress != nil {
			rs.options.Progress(done, total)
		}
		return err
	})
}

// build compiles the table unless it is stored.
func (t *prefilterTable) build(ctx context.Context, stored storedTables, algorithm minimize.Algorithm) (err error) {
	db := loadTable(stored[t.key].data, len(t.patterns))
	if db == nil {
		if db, err = matcher.CompileContext(ctx, t.patterns, matcher.Options{Algorithm: algorithm}); err != nil {
			return err
		}
	}
	for _, f := range t.prefilters {
		f.use(db)
	}
	t.patterns = nil
	return nil
}

func (t *prefilterTable) database() *matcher.Database { return t.prefilters[0].db }

// build compiles the pattern unless it is stored. A stored table is decoded when
// the pattern first runs, which for most is never.
func (p *ownPattern) build(ctx context.Context, stored storedTables) error {
	saved, isStored := stored[keyOfTable(p.ForMatcher())]
	if !isStored {
		_, err := p.Build(ctx)
		return err
	}
	data := bytes.Clone(saved.data) // so that the rest of the file can be freed
	size := saved.size
	p.stored = &size
	p.Restore(func() *matcher.Database { return loadTable(data, 1) })
	return nil
}
