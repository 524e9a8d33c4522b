package report

import (
	"cmp"
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"
)

const (
	// maxGroups bounds the tally of a report that has MaxMemory.
	maxGroups = 100_000
	// enoughSlots is as fine as the timeline of a whole run needs its times.
	enoughSlots = 256
)

// A group is the alerts that no filter of the page tells apart.
type group struct {
	time          int64 // in microseconds since 1970
	rule, capture int
	src, dst      netip.Addr // the zero Addr stands for "other hosts"
}

func (g group) compare(h group) int {
	return cmp.Or(cmp.Compare(g.time, h.time), cmp.Compare(g.rule, h.rule), cmp.Compare(g.capture, h.capture),
		g.src.Compare(h.src), g.dst.Compare(h.dst))
}

// microseconds keeps the time of a damaged capture within what JavaScript's numbers hold exactly.
func microseconds(t time.Time) int64 {
	const limit = 1 << 53 / 1_000_000 // seconds: the years 1685 to 2255
	return max(-limit, min(t.Unix(), limit-1))*1e6 + int64(t.Nanosecond()/1e3)
}

// A tally counts alerts by group. When there are too many groups it merges some, by being less
// exact about times and then about hosts. The counts by rule and by capture always stay exact.
type tally struct {
	counts map[group]uint64
	slot   int64 // times are rounded down to a multiple of it
	limit  int
}

func newTally(limit int) tally {
	return tally{counts: map[group]uint64{}, slot: time.Second.Microseconds(), limit: limit}
}

func (t *tally) add(g group) {
	t.counts[t.rounded(g)]++
	if len(t.counts) > t.limit {
		t.shrink()
	}
}

func (t *tally) rounded(g group) group {
	g.time -= (g.time%t.slot + t.slot) % t.slot
	return g
}

// shrink frees half of the tally.
func (t *tally) shrink() {
	target := t.limit / 2
	t.widenSlots(target, enoughSlots)
	if t.groupsWithoutTimes() > target/2 { // wider slots alone would leave no timeline
		for hosts := t.busiestHosts(); len(t.counts) > target && len(hosts) > 0; {
			hosts = hosts[:len(hosts)/2]
			t.keepOnly(hosts)
		}
	}
	t.widenSlots(target, 1)
	// What is left is a group or two for each rule and capture, and those are finite.
	t.limit = max(t.limit, 2*len(t.counts))
}

// widenSlots merges times until the tally is down to target, or its time span to so many slots.
func (t *tally) widenSlots(target int, slots int64) {
	first, last := int64(math.MaxInt64), int64(math.MinInt64)
	for g := range t.counts {
		first, last = min(first, g.time), max(last, g.time)
	}
	for len(t.counts) > target && (last-first)/t.slot > slots {
		t.slot *= 2
		t.regroup(t.rounded)
	}
}

func (t *tally) groupsWithoutTimes() int {
	seen := map[group]bool{}
	for g := range t.counts {
		g.time = 0
		seen[g] = true
	}
	return len(seen)
}

func (t *tally) busiestHosts() []netip.Addr {
	counts := map[netip.Addr]uint64{}
	for g, n := range t.counts {
		counts[g.src] += n
		counts[g.dst] += n
	}
	return slices.SortedFunc(maps.Keys(counts), func(a, b netip.Addr) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), a.Compare(b)) })
}

// keepOnly turns the hosts that are not named into "other hosts".
func (t *tally) keepOnly(hosts []netip.Addr) {
	kept := make(map[netip.Addr]netip.Addr, len(hosts))
	for _, host := range hosts {
		kept[host] = host
	}
	t.regroup(func(g group) group {
		g.src, g.dst = kept[g.src], kept[g.dst]
		return g
	})
}

func (t *tally) regroup(change func(group) group) {
	counts := map[group]uint64{}
	for g, n := range t.counts {
		counts[change(g)] += n
	}
	t.counts = counts
}
