package sensor

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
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
	row("automata", "%d, with %d states before minimization and %d after, in %.1f MB",
		rules.Automata, rules.StatesBefore, rules.StatesAfter, megabytes(uint64(rules.TableBytes)))
	if rules.Fallbacks > 0 {
		row("fallbacks", "auto took %d automata that the chosen algorithm could not", rules.Fallbacks)
	}
	if s.Reloads+s.FailedReloads > 0 {
		row("reloads", "%d done, %d failed", s.Reloads, s.FailedReloads)
	}
	if s.Files > 1 || s.OtherFiles > 0 {
		row("files", "%d taken for captures, %d others passed over", s.Files, s.OtherFiles)
	}
	row("traffic", "%d packets, %d flows, %.1f MB in %.2f s, %.1f MB/s",
		s.Packets, s.Flows, megabytes(s.Bytes), running.Seconds(), megabytes(s.Bytes)/max(running.Seconds(), 1e-6))
	if s.IsLive {
		row("kernel drops", "%d packets", s.Drops)
	}
	if s.Evictions > 0 {
		row("evictions", "%d flows, at the memory limit", s.Evictions)
	}
	if causes := commonestFirst(s.Uninspected); causes != "" {
		row("not inspected", "%s", causes)
	}
	row("alerts", "%d", s.Alerts)
	return text.String()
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
