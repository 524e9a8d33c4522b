package matcher

import (
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// An engine holds the tables for scanning blocks and streams.
//
//	prefilter's hit -> action -> a match, if the literal is all of the pattern
//	                          -> a unit runs -> a match
//	                                         -> a superset match -> the backtracker decides
//	                                         -> a head           -> its tail is checked
type engine struct {
	prefilter    *prefilter.Prefilter
	actions      []action // for each required literal
	units        []unit
	tails        []tail
	eager        unitID           // the units below it have no literal, and start with each input
	traits       []traits         // for each pattern
	once         []bool           // for each pattern: it has the flag Once
	bounds       []machine.Bounds // for each pattern, unless none has any
	stats        Stats
	combinations *combinations // nil if there are none
	edge
}

// isEager reports whether a unit has no literal, so that nothing would wake it.
func (e *engine) isEager(id unitID) bool { return id < e.eager || id >= e.firstEagerTracker }

// traits are what an engine knows of one pattern.
type traits struct {
	id          uint32
	flags       Flags
	length      int32  // of every match, if fixedLength
	fixedLength bool   // a start is its end less length
	late        bool   // a stream may need the bytes after a match to report it
	tracker     unitID // if it backtracks

	// These are for PatternStats.
	alwaysOn, onNFA, backtracks bool
	states, bytes, history      int32
}

// An action says what to do when the prefilter finds a required literal.
type action struct {
	report machine.Report
	// Either the literal is the whole match, which ends afterWindow bytes after the
	// window, or it wakes a unit.
	isMatch     bool
	afterWindow int32
	unit        unitID
}

// A unitID is an index into engine.units.
type unitID uint32

// A unit is a machine, and what tells where to start it when its literal is found.
// For \d{1,5}px:
//
//	...width=12345px;
//	         ^^^^^^^  maxBack = 7: no match starts earlier
//	              ^^  literalBack = 2: from the literal's start to the window's end
//
// Going back from the literal stops sooner at a byte of barrier, which no match
// holds there: in width=5px, at the '='.
type unit struct {
	machine              machine.Machine
	maxBack, literalBack int
	barrier              simd.ShuftiMask // empty if there is no need to look for one
}

// newEngine returns an engine that lacks its tables.
func (db *Database) newEngine() (*engine, error) {
	e := &engine{prefilter: new(prefilter.Prefilter), once: make([]bool, len(db.patterns))}
	e.openings, e.history = new(prefilter.Prefilter), leastHistory
	for i := range db.patterns {
		e.once[i] = db.patterns[i].has(Once)
	}
	if slices.ContainsFunc(db.patterns, func(p Pattern) bool { return p.bounded() }) {
		for i := range db.patterns {
			e.bounds = append(e.bounds, db.patterns[i].bounds())
		}
	}
	var err error
	e.combinations, err = newCombinations(db.patterns)
	return e, err
}
