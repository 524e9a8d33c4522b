package detect

import (
	"cmp"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A tableSize is a table's part in the statistics.
type tableSize struct {
	automata, nfaStates, before, after int // the literal DFA is in none of these
	literalStates, literalBytes        int
	bytes, fallbacks                   int
	backtracks, lazy                   bool          // of its first pattern
	minimizing                         time.Duration // not stored
}

func sizeOf(db *matcher.Database) tableSize {
	s := db.Stats()
	size := tableSize{
		nfaStates: s.NFAStates, before: s.StatesBefore - s.GateStates, after: s.StatesAfter - s.GateStates,
		literalStates: s.GateStates, literalBytes: s.GateBytes, bytes: s.Bytes, fallbacks: s.Fallbacks, minimizing: s.MinimizeTime,
	}
	if s.Patterns == 1 {
		first := db.PatternStats()[0]
		size.backtracks, size.lazy = first.Backtracks, first.NFA
	}
	for _, count := range s.Minimized {
		size.automata += count
	}
	return size
}

// size reports false for a pattern that has no table yet.
func (p *ownPattern) size() (tableSize, bool) {
	if p.stored != nil {
		return *p.stored, true
	}
	if db := p.Built(); db != nil {
		return sizeOf(db), true
	}
	return tableSize{}, false
}

// Stats describes a Ruleset. Package inspect, which exports the same fields, explains them.
type Stats struct {
	Rules, Skipped            int
	Automata                  int
	StatesBefore, StatesAfter int
	TableBytes                int
	Fallbacks                 int

	Patterns, PatternsCompiled  int
	NFAStates                   int
	Algorithm                   minimize.Algorithm
	MinimizeTime                time.Duration
	LiteralStates, LiteralBytes int
}

// Stats describes the ruleset, with the tables that searches have called for so far.
func (rs *Ruleset) Stats() Stats {
	s := Stats{Rules: rs.loaded, Skipped: len(rs.skipped), Patterns: len(rs.patterns), Algorithm: cmp.Or(rs.options.Algorithm, minimize.Auto)}
	shared := map[*pcre.Pattern]bool{}
	for _, t := range rs.tables {
		s.add(sizeOf(t.database()))
		if f := t.prefilters[0]; f.kind != literals {
			for _, e := range f.entries {
				shared[e.regex] = true
			}
		}
	}
	for _, p := range rs.patterns {
		size, isBuilt := p.size()
		if shared[p.Pattern] { // its states have been counted
			size = tableSize{bytes: size.bytes, literalBytes: size.literalBytes, minimizing: size.minimizing}
		}
		s.add(size)
		if isBuilt || shared[p.Pattern] {
			s.PatternsCompiled++
		}
	}
	return s
}

func (s *Stats) add(size tableSize) {
	s.Automata += size.automata
	s.NFAStates += size.nfaStates
	s.StatesBefore += size.before
	s.StatesAfter += size.after
	s.LiteralStates += size.literalStates
	s.LiteralBytes += size.literalBytes
	s.TableBytes += size.bytes
	s.Fallbacks += size.fallbacks
	s.MinimizeTime += size.minimizing
}

// A Cost is what the automata of one pcre option take.
type Cost struct {
	Rule            *rulesets.Rule // the first that has the option
	Expr            string
	States, Bytes   int
	Backtracks, NFA bool
}

// Costs lists the pcre options that were built with the ruleset.
func (rs *Ruleset) Costs() []Cost {
	var costs []Cost
	for _, p := range rs.patterns {
		if size, _ := p.size(); p.early {
			costs = append(costs, Cost{p.rule.Rule, p.String(), size.after, size.bytes, size.backtracks, size.lazy})
		}
	}
	return costs
}
