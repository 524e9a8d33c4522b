package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/matcher"
)

// A costReport says where the states and the memory of a compilation went.
type costReport struct {
	lines    strings.Builder
	idName   string
	patterns []patternCost
}

type patternCost struct {
	matcher.PatternStats
	expr string
}

// burdens are the traits that make a pattern slow to scan, whatever its size.
var burdens = []struct {
	name string
	has  func(patternCost) bool
}{
	{"always on", func(p patternCost) bool { return p.AlwaysOn }},
	{"on an NFA", func(p patternCost) bool { return p.NFA }},
	{"backtracking", func(p patternCost) bool { return p.Backtracks }},
}

func (p patternCost) burdens() (names []string) {
	for _, b := range burdens {
		if b.has(p) {
			names = append(names, b.name)
		}
	}
	return names
}

func reportOnPatterns(db *matcher.Database) *costReport {
	r, stats, sources := &costReport{idName: "ID"}, db.Stats(), db.Patterns()
	for i, cost := range db.PatternStats() {
		r.patterns = append(r.patterns, patternCost{cost, sources[i].Expr})
	}
	r.addPatternCount("patterns")
	r.addStates(stats.NFAStates, stats.StatesBefore-stats.GateStates, stats.StatesAfter-stats.GateStates, stats.Fallbacks)
	var minimizers []string
	for _, algorithm := range slices.Sorted(maps.Keys(stats.Minimized)) {
		minimizers = append(minimizers, fmt.Sprintf("%d by %s", stats.Minimized[algorithm], algorithm))
	}
	r.addLine("minimized", "%s", cmp.Or(strings.Join(minimizers, ", "), "none"))
	r.addLine("literal table", "%d states, %s", stats.GateStates, kilobytes(stats.GateBytes))
	r.addLine("all tables", "%s", kilobytes(stats.Bytes))
	return r
}

func reportOnRules(rules *inspect.Ruleset) *costReport {
	r, stats := &costReport{idName: "sid"}, rules.Stats()
	r.addLine("rules", "%d loaded, %d skipped", stats.Rules, stats.Skipped)
	for _, c := range rules.Costs() {
		cost := matcher.PatternStats{ID: c.Rule.SID, States: c.States, Bytes: c.Bytes, NFA: c.NFA, Backtracks: c.Backtracks}
		r.patterns = append(r.patterns, patternCost{cost, c.Expr})
	}
	r.addPatternCount("pcre automata")
	r.addStates(stats.NFAStates, stats.StatesBefore, stats.StatesAfter, stats.Fallbacks)
	r.addLine("literal table", "%d states, %s", stats.LiteralStates, kilobytes(stats.LiteralBytes))
	r.addLine("all tables", "%s", kilobytes(stats.TableBytes))
	return r
}

func (r *costReport) addLine(title, format string, args ...any) {
	fmt.Fprintf(&r.lines, "%-15s%s\n", title+":", fmt.Sprintf(format, args...))
}

func (r *costReport) addPatternCount(title string) {
	parts := []string{fmt.Sprint(len(r.patterns))}
	for _, b := range burdens {
		count := 0
		for _, p := range r.patterns {
			if b.has(p) {
				count++
			}
		}
		if count > 0 {
			parts = append(parts, fmt.Sprint(count, " ", b.name))
		}
	}
	r.addLine(title, "%s", strings.Join(parts, "; "))
}

func (r *costReport) addStates(nfa, before, after, fallbacks int) {
	r.addLine("NFA states", "%d", nfa)
	r.addLine("states", "%d before minimization, %d after", before, after)
	if fallbacks > 0 {
		r.addLine("fallbacks", "auto took %d automata that the chosen algorithm could not", fallbacks)
	}
}

// print writes the totals, and then the top patterns by memory and by what they do to a scan.
func (r *costReport) print(w io.Writer, top int) {
	fmt.Fprint(w, r.lines.String())
	slices.SortStableFunc(r.patterns, func(a, b patternCost) int { return b.Bytes - a.Bytes })
	r.printTable(w, "Largest", top, func(p patternCost) bool { return p.Bytes > 0 })
	slices.SortStableFunc(r.patterns, func(a, b patternCost) int { return slowness(b) - slowness(a) })
	r.printTable(w, "Likely slowest", top, func(p patternCost) bool { return slowness(p) > 0 })
}

// slowness ranks a pattern that reads all input before any that waits for a literal.
func slowness(p patternCost) int {
	if p.AlwaysOn {
		return len(burdens) + len(p.burdens())
	}
	return len(p.burdens())
}

// printTable lists up to top patterns, stopping at the first that is not costly.
func (r *costReport) printTable(w io.Writer, title string, top int, costly func(patternCost) bool) {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, p := range r.patterns {
		if i == top || !costly(p) {
			break
		}
		if i == 0 {
			fmt.Fprintf(table, "\n%s:\n  %s\tstates\tmemory\truns\tpattern\n", title, r.idName)
		}
		runs := cmp.Or(strings.Join(p.burdens(), ", "), "when woken")
		fmt.Fprintf(table, "  %d\t%d\t%s\t%s\t%s\n", p.ID, p.States, kilobytes(p.Bytes), runs, excerpt(p.expr))
	}
	table.Flush()
}

func kilobytes(bytes int) string { return fmt.Sprintf("%.1f kB", float64(bytes)/1000) }
