package matcher

import (
	"maps"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/minimize"
)

// Stats say where a database's states and memory went. They leave out the
// few tables that only streams use.
type Stats struct {
	Patterns int
	// NFAStates counts the states of the Thompson NFAs. A pattern that is a plain
	// literal has none, and one that backtracks has those of its superset.
	NFAStates int
	// StatesBefore and StatesAfter count the states of all DFAs, before and
	// after minimization. The prefilter's, which is minimal as built, are in both.
	StatesBefore, StatesAfter int
	// GateStates counts the states of the prefilter, which finds the literals.
	GateStates int
	// Bytes is about how much memory the tables take, the prefilter's GateBytes
	// among them.
	Bytes, GateBytes int
	// Minimized counts the DFAs that each algorithm minimized. It is empty
	// under [minimize.None].
	Minimized map[minimize.Algorithm]int
	// Fallbacks counts those among them that [Options.Algorithm] could not take.
	Fallbacks int
	// MinimizeTime is the time spent minimizing, summed over all cores. It is
	// not saved, so it is zero after [Load].
	MinimizeTime time.Duration
}

// PatternStats say what one pattern costs.
type PatternStats struct {
	ID uint32
	// States and Bytes are those of its own DFAs and NFAs. Both are zero for a
	// literal, which the prefilter matches alone.
	States, Bytes int
	// AlwaysOn means that it has no rare bytes to wait for, and reads all input.
	AlwaysOn bool
	// NFA means that it runs on an NFA: its DFA is over budget, or it tracks starts.
	NFA bool
	// Backtracks means that the backtracker decides its matches: it is not
	// regular, or even its NFA is too large. A DFA over budget is no such cause.
	Backtracks bool
	// History is the most bytes that a stream keeps to decide one of them.
	History int
}

// Patterns returns the patterns that the database was compiled from.
func (db *Database) Patterns() []Pattern { return slices.Clone(db.patterns) }

// Stats returns the database's totals.
func (db *Database) Stats() Stats {
	stats := db.engine.stats
	stats.Minimized = maps.Clone(stats.Minimized)
	return stats
}

// PatternStats returns the cost of each pattern, in the order of compilation.
func (db *Database) PatternStats() []PatternStats {
	all := make([]PatternStats, len(db.patterns))
	for i, t := range db.engine.traits {
		all[i] = PatternStats{
			ID: t.id, States: int(t.states), Bytes: int(t.bytes), History: int(t.history),
			AlwaysOn: t.alwaysOn, NFA: t.onNFA, Backtracks: t.backtracks,
		}
	}
	return all
}

// A minimization records the making of one DFA.
type minimization struct {
	before, after int
	algorithm     minimize.Algorithm
	fellBack      bool
}

func (s *Stats) countPrefilter(p *prefilter.Prefilter) {
	s.GateStates, s.GateBytes = p.States(), p.Bytes()
	s.StatesBefore += s.GateStates
	s.StatesAfter += s.GateStates
	s.Bytes += s.GateBytes
}

func (s *Stats) count(m minimization) {
	if m.algorithm == "" { // it runs on an NFA
		return
	}
	s.StatesBefore += m.before
	s.StatesAfter += m.after
	if m.algorithm != minimize.None {
		s.Minimized[m.algorithm]++
	}
	if m.fellBack {
		s.Fallbacks++
	}
}
