package pcre

import "github.com/dpimatch/dpimatch/matcher"

// An Engine is what decides whether a pattern matches.
type Engine uint8

// The engines.
const (
	MinimalDFA  Engine = iota
	LazyDFA            // the pattern's DFA is over its budget
	Backtracker        // the pattern is not regular, and the DFA of its superset has matched
	numEngines
)

// automatonOf returns the engine that reads the subject first.
func automatonOf(stats matcher.PatternStats) Engine {
	if stats.NFA {
		return LazyDFA
	}
	return MinimalDFA
}

// Counts says who did a Searcher's work.
type Counts struct {
	// Decided counts the searches of one pattern in one subject, by Engine.
	Decided [numEngines]uint64
	// Located counts the times that the backtracker was asked where a match lies.
	Located uint64
	// Undecided counts the searches that were given up.
	Undecided uint64
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	for engine, n := range other.Decided {
		c.Decided[engine] += n
	}
	c.Located += other.Located
	c.Undecided += other.Undecided
}
