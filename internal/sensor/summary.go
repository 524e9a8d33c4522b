package sensor

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/minimize"
)

// Summary words the counts for the end of a run, which took the given times
// to get its rules ready and to inspect its input.
func (s Stats) Summary(preparing, running time.Duration) string {
	var text strings.Builder
	row := func(title, format string, args ...any) {
		fmt.Fprintf(&text, "%-15s%s\n", title+":", fmt.Sprintf(format, args...))
	}
	rules := s.Rules
	row("rules", "%d loaded, %d skipped, ready in %.2f s", rules.Rules, rules.Skipped, preparing.Seconds())
	if rules.Patterns > 0 {
		row("patterns", "%d of %d needed and compiled: %d NFA states, %s, in %.1f MB", rules.PatternsCompiled, rules.Patterns,
			rules.NFAStates, describeStates(rules), megabytes(uint64(rules.TableBytes-rules.LiteralBytes)))
	}
	if rules.StatesBefore > 0 {
		row("minimizer", "%s", describeMinimizer(rules))
	}
	if rules.Fallbacks > 0 {
		row("fallbacks", "auto took %d automata that the chosen algorithm could not", rules.Fallbacks)
	}
	row("literal table", "%d states, in %.1f MB", rules.LiteralStates, megabytes(uint64(rules.LiteralBytes)))
	if s.Reloads+s.FailedReloads > 0 {
		row("reloads", "%d done, %d failed", s.Reloads, s.FailedReloads)
	}
	if s.Files > 1 || s.OtherFiles > 0 {
		row("files", "%d taken for captures, %d others passed over", s.Files, s.OtherFiles)
	}
	row("traffic", "%d packets, %d flows, %.1f MB in %.2f s, %.1f MB/s",
		s.Packets, s.Flows, megabytes(s.Bytes), running.Seconds(), megabytes(s.Bytes)/max(running.Seconds(), 1e-6))
	if s.Filtered > 0 {
		row("filtered out", "%d of those packets", s.Filtered)
	}
	if n := s.Searches; rules.Patterns > 0 {
		row("searches", "%d decided by a DFA (%d of them lazy), %d by the backtracker, which also located %d",
			n.MinimalDFA+n.LazyDFA, n.LazyDFA, n.Backtracker, n.Located)
	}
	if s.IsLive {
		row("kernel drops", "%d packets", s.Drops)
	}
	if s.Evictions > 0 {
		row("evictions", "%d flows, at the memory limit", s.Evictions)
	}
	if causes := commonestFirst(s.Uninspected); causes != "" {
		row("not inspected", "%s", causes)
	}
	if s.Suppressed > 0 {
		row("suppressed", "%d, by the configuration's suppress, threshold and event_filter", s.Suppressed)
	}
	row("alerts", "%d", s.Alerts)
	return text.String()
}

func describeStates(rules inspect.RulesetStats) string {
	if rules.Algorithm == minimize.None {
		return fmt.Sprintf("%d DFA states, not minimized", rules.StatesBefore)
	}
	return fmt.Sprintf("%d DFA states before minimization and %d after", rules.StatesBefore, rules.StatesAfter)
}

func describeMinimizer(rules inspect.RulesetStats) string {
	switch {
	case rules.Algorithm == minimize.None:
		return string(minimize.None)
	case rules.Automata > 0 && rules.MinimizeTime == 0:
		return fmt.Sprintf("%s, on %d DFAs, when the rules were compiled", rules.Algorithm, rules.Automata)
	}
	return fmt.Sprintf("%s, on %d DFAs, in %.3f s", rules.Algorithm, rules.Automata, rules.MinimizeTime.Seconds())
}

func megabytes(bytes uint64) float64 { return float64(bytes) / 1e6 }

func commonestFirst(counts map[string]uint64) string {
	var items []string
	for _, cause := range slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	}) {
		if counts[cause] > 0 {
			items = append(items, fmt.Sprintf("%s %d", cause, counts[cause]))
		}
	}
	return strings.Join(items, ", ")
}
