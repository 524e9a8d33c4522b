package detect

import (
	"bytes"
	"context"
	"sync"

	"github.com/dpimatch/dpimatch/internal/base/parallel"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A table is a matcher database that is built with the ruleset: a gate's, or a pcre option's.
type table struct {
	patterns []matcher.Pattern // until it is built
	key      tableKey
	size     tableSize
	// database returns nil only for a pcre option whose stored table is of no use.
	database func() *matcher.Database

	gates []*gate
	regex *keyword.Regex
	rule  *Rule // the first with that regex
}

// A tableSize is a table's part in the statistics.
type tableSize struct {
	automata, before, after, bytes, fallbacks int
	backtracks, nfa                           bool
}

func sizeOf(db *matcher.Database) tableSize {
	s, first := db.Stats(), db.PatternStats()[0]
	size := tableSize{min(s.GateStates, 1), s.StatesBefore, s.StatesAfter, s.Bytes, s.Fallbacks, first.Backtracks, first.NFA}
	for _, count := range s.Minimized {
		size.automata += count
	}
	return size
}

// fewRegexes is how many pcre options a ruleset may have for all to be built at once.
const fewRegexes = 64

// listTables decides what to build. A pcre option that no literal guards will run
// on all traffic, so it does not wait to earn its DFA.
func (rs *Ruleset) listTables() {
	byKey := map[tableKey]*table{}
	for _, g := range rs.gates {
		patterns := g.patterns()
		key := keyOfTable(patterns)
		if byKey[key] == nil {
			byKey[key] = &table{patterns: patterns, key: key}
			rs.tables = append(rs.tables, byKey[key])
		}
		byKey[key].gates = append(byKey[key].gates, g)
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
			patterns := []matcher.Pattern{pattern}
			rs.tables = append(rs.tables, &table{patterns: patterns, key: keyOfTable(patterns), regex: re, rule: firstUser[re]})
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
	return parallel.For(ctx, len(rs.tables), nil, func(i int) error {
		t := rs.tables[i]
		if err := t.build(ctx, stored, rs.options.Algorithm); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		if done += len(t.patterns); rs.options.Progress != nil {
			rs.options.Progress(done, total)
		}
		t.patterns = nil
		return nil
	})
}

// build compiles the table unless it is stored. A pcre option's stored table is
// decoded when the option first runs, which for most is never.
func (t *table) build(ctx context.Context, stored storedTables, algorithm minimize.Algorithm) (err error) {
	saved, isStored := stored[t.key]
	if isStored && t.regex != nil {
		data := bytes.Clone(saved.data) // so that the rest of the file can be freed
		t.size, t.database = saved.size, sync.OnceValue(func() *matcher.Database { return loadTable(data, 1) })
		t.regex.SetPrebuilt(t.database)
		return nil
	}
	var db *matcher.Database
	if isStored {
		db = loadTable(saved.data, len(t.patterns))
	}
	if db == nil {
		if db, err = matcher.CompileContext(ctx, t.patterns, matcher.Options{Algorithm: algorithm}); err != nil {
			return err
		}
	}
	t.size, t.database = sizeOf(db), func() *matcher.Database { return db }
	for _, g := range t.gates {
		g.db = db
	}
	if t.regex != nil {
		t.regex.SetPrebuilt(t.database)
	}
	return nil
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
		s.Automata += t.size.automata
		s.StatesBefore += t.size.before
		s.StatesAfter += t.size.after
		s.TableBytes += t.size.bytes
		s.Fallbacks += t.size.fallbacks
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
			costs = append(costs, Cost{t.rule.Rule, t.regex.String(), t.size.after, t.size.bytes, t.size.backtracks, t.size.nfa})
		}
	}
	return costs
}
