package detect

import (
	"context"
	"sync"

	"github.com/dpimatch/dpimatch/internal/keyword"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A table is a matcher database that is built with the ruleset: a gate's, or a pcre option's.
type table struct {
	patterns []matcher.Pattern
	key      tableKey
	db       *matcher.Database
	rule     *Rule // the first with this pcre option; nil for a gate
	expr     string
	users    []func(*matcher.Database)
}

// fewRegexes is how many pcre options a ruleset may have for all to be built at once.
const fewRegexes = 64

// listTables decides what to build. A pcre option that no literal guards will run
// on all traffic, so it does not wait to earn its DFA.
func (rs *Ruleset) listTables() {
	byKey := map[tableKey]*table{}
	add := func(patterns []matcher.Pattern, r *Rule, use func(*matcher.Database)) {
		key := keyOfTable(patterns)
		if byKey[key] == nil {
			byKey[key] = &table{patterns: patterns, key: key, rule: r, expr: patterns[0].Expr}
			rs.tables = append(rs.tables, byKey[key])
		}
		byKey[key].users = append(byKey[key].users, use)
	}
	for _, g := range rs.gates {
		add(g.patterns(), nil, func(db *matcher.Database) { g.db = db })
	}
	var regexes []*keyword.Regex
	firstUser, isUrgent := map[*keyword.Regex]*Rule{}, map[*keyword.Regex]bool{}
	for _, r := range rs.rules {
		for _, re := range r.program.Regexes() {
			if firstUser[re] == nil {
				firstUser[re], regexes = r, append(regexes, re)
			}
			isUrgent[re] = isUrgent[re] || !r.isGated() && !r.hasProbe
		}
	}
	for _, re := range regexes {
		if pattern, ok := re.Pattern(); ok && (rs.options.Prebuild || isUrgent[re] || len(regexes) <= fewRegexes) {
			add([]matcher.Pattern{pattern}, firstUser[re], re.SetTable)
		}
	}
}

func (g *gate) patterns() []matcher.Pattern {
	const hex = "0123456789abcdef"
	patterns := make([]matcher.Pattern, len(g.literals))
	var expr []byte
	for i, literal := range g.literals {
		expr = expr[:0]
		for _, c := range []byte(literal.Text) {
			expr = append(expr, '\\', 'x', hex[c>>4], hex[c&15])
		}
		patterns[i] = matcher.Pattern{ID: uint32(i), Expr: string(expr), Flags: matcher.Once}
		if literal.Caseless {
			patterns[i].Flags |= matcher.Caseless
		}
	}
	return patterns
}

func (rs *Ruleset) buildTables(ctx context.Context, stored storedTables) error {
	rs.listTables()
	var mu sync.Mutex
	done, total := 0, 0
	for _, t := range rs.tables {
		total += len(t.patterns)
	}
	return inParallel(ctx, len(rs.tables), func(i int) (err error) {
		t := rs.tables[i]
		if t.db = stored.load(t); t.db == nil {
			t.db, err = matcher.CompileContext(ctx, t.patterns, matcher.Options{Algorithm: rs.options.Algorithm})
		}
		if err != nil {
			return err
		}
		for _, use := range t.users {
			use(t.db)
		}
		mu.Lock()
		defer mu.Unlock()
		if done += len(t.patterns); rs.options.Progress != nil {
			rs.options.Progress(done, total)
		}
		t.patterns, t.users = nil, nil
		return nil
	})
}

// Stats describes a Ruleset. It leaves out the DFAs that traffic has made pcre
// options earn, and so is the same for every run.
type Stats struct {
	Rules, Skipped            int
	Automata                  int
	StatesBefore, StatesAfter int
	TableBytes                int
	Fallbacks                 int // automata that the chosen algorithm could not take
}

// Stats describes the ruleset.
func (rs *Ruleset) Stats() Stats {
	s := Stats{Rules: rs.loaded, Skipped: len(rs.skipped)}
	for _, t := range rs.tables {
		db := t.db.Stats()
		if db.GateStates > 0 {
			s.Automata++
		}
		for _, count := range db.Minimized {
			s.Automata += count
		}
		s.StatesBefore += db.StatesBefore
		s.StatesAfter += db.StatesAfter
		s.TableBytes += db.Bytes
		s.Fallbacks += db.Fallbacks
	}
	return s
}

// A Cost is what the prebuilt automata of one pcre option take.
type Cost struct {
	Rule            *rulesets.Rule // the first that has the option
	Expr            string
	States, Bytes   int
	Backtracks, NFA bool
}

// Costs lists the prebuilt pcre options. The rest of [Stats.TableBytes] is the gates'.
func (rs *Ruleset) Costs() []Cost {
	var costs []Cost
	for _, t := range rs.tables {
		if t.rule != nil {
			total, own := t.db.Stats(), t.db.PatternStats()[0]
			costs = append(costs, Cost{t.rule.Rule, t.expr, total.StatesAfter, total.Bytes, own.Backtracks, own.NFA})
		}
	}
	return costs
}
