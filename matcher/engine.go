package matcher

import (
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// An engine holds the tables for scanning either blocks or streams. The two
// differ because a stream cannot look far back when a literal turns up.
//
//	prefilter's hit -> action -> a match, if the literal is all of the pattern
//	                          -> a unit runs -> a match
//	                                         -> a superset match -> the backtracker decides
//	                                         -> a head           -> its tail is checked
type engine struct {
	prefilter *prefilter.Prefilter
	actions   []action // for each required literal
	units     []unit
	tails     []tail
	eager     unitID           // the units below it have no literal, and start with each input
	traits    []traits         // for each pattern
	once      []bool           // for each pattern: it has the flag Once
	bounds    []machine.Bounds // for each pattern, unless none has any
	stats     Stats

	// The rest is for streams only.
	streaming bool
	// supersets has the pattern of each unit that runs a superset, and lookbehind
	// is the most bytes before a match that one of those patterns reads.
	supersets  map[unitID]machine.Pattern
	lookbehind int
	// A write searches the last overlap bytes of the history again: a plain string
	// whose window lies there may have lacked its last bytes until now.
	overlap int
}

// traits are what an engine knows of one pattern.
type traits struct {
	id          uint32
	flags       Flags
	length      int32 // of every match, if fixedLength
	fixedLength bool  // a start is its end less length
	late        bool  // it may need the bytes after a match to report it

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
func (db *Database) newEngine(streaming bool) *engine {
	e := &engine{prefilter: new(prefilter.Prefilter), once: make([]bool, len(db.patterns)), streaming: streaming}
	for i := range db.patterns {
		e.once[i] = db.patterns[i].has(Once)
	}
	if slices.ContainsFunc(db.patterns, func(p Pattern) bool { return p.bounded() }) {
		for i := range db.patterns {
			e.bounds = append(e.bounds, db.patterns[i].bounds())
		}
	}
	if streaming {
		e.supersets = map[unitID]machine.Pattern{}
	}
	return e
}
