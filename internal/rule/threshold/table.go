package threshold

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A RuleID names a rule in any ruleset.
type RuleID struct{ GID, SID uint32 }

// An Occasion says which rule matched, when and where.
type Occasion struct {
	Rule      RuleID
	Time      traffic.Time
	Src, Dst  netip.AddrPort
	FlowStart traffic.Time
}

// A Table holds the counts and the bits. It must see the matches in capture order, on
// one goroutine. It holds nothing of a ruleset, and so outlives a reload.
type Table struct {
	entries   map[subject]*entry
	byUse     lru.List[entry]
	size      int
	limit     int
	evictions uint64
}

// A subject is what a count or a bit belongs to.
type subject struct {
	rule  RuleID
	rate  int    // which of the rule's rates
	name  string // of a bit
	a, b  netip.AddrPort
	start traffic.Time
}

type entry struct {
	subject
	link    lru.Link[entry]
	until   traffic.Time // when it expires
	end     traffic.Time // of the period
	wasOver bool         // the period before was over the count
	count   int
	next    int      // the count at which a backoff alerts again
	ports   []uint16 // sorted
}

// entrySize is about what an entry costs, with its place in the map and the list.
const entrySize = 400

// NewTable returns a Table that holds at most limit bytes. Past that it
// forgets what was used longest ago.
func NewTable(limit int) *Table {
	return &Table{entries: map[subject]*entry{}, limit: limit}
}

// Size returns the bytes held.
func (t *Table) Size() int { return t.size }

// Evictions returns how many counts and bits, still in force, were dropped for want of room.
func (t *Table) Evictions() uint64 { return t.evictions }

// A Refusal holds what kept a match from being an alert, or nothing for a silent rule.
type Refusal struct {
	Origin string // a line of the configuration
	Rate   *Rate
	Bit    *HostBit
}

// Admit reports whether a match is an alert, and if not, why.
func (t *Table) Admit(p *Policy, o Occasion) (Refusal, bool) {
	for i, bit := range p.HostBits {
		if bit.isTest() && !t.holds(bit, o) {
			return Refusal{Bit: &p.HostBits[i]}, false
		}
	}
	defer t.trim(o.Time)
	next := 0
	if p.FilterDecidesBits {
		if next++; !t.passes(p, 0, o) {
			return Refusal{Rate: &p.Rates[0]}, false
		}
	}
	for _, bit := range p.HostBits {
		t.change(bit, o)
	}
	if p.Silent {
		return Refusal{}, false
	}
	// Snort's detection_filter is part of the match, and so counts what is then suppressed.
	if next == 0 && len(p.Rates) > 0 && p.Rates[0].Kind == AfterCount && p.Rates[0].AsSnort {
		if next++; !t.passes(p, 0, o) {
			return Refusal{Rate: &p.Rates[0]}, false
		}
	}
	if p.Suppression != nil {
		if origin := p.Suppression(o.Src.Addr(), o.Dst.Addr()); origin != "" {
			return Refusal{Origin: origin}, false
		}
	}
	for ; next < len(p.Rates); next++ {
		if !t.passes(p, next, o) {
			return Refusal{Rate: &p.Rates[next], Origin: p.Rates[next].Origin}, false
		}
	}
	return Refusal{}, true
}

// passes counts a match for one of a rule's rates, and reports whether that lets it alert.
func (t *Table) passes(p *Policy, rate int, o Occasion) bool {
	s := o.subject(p.Rates[rate].Track)
	s.rule, s.rate = o.Rule, rate
	return t.count(t.use(s), &p.Rates[rate], o)
}

func (o Occasion) subject(track Track) subject {
	a, b := o.Src, o.Dst
	if track != ByFlow {
		a, b = netip.AddrPortFrom(a.Addr(), 0), netip.AddrPortFrom(b.Addr(), 0)
	}
	switch track {
	case BySource:
		return subject{a: a}
	case ByDestination:
		return subject{a: b}
	case ByRule:
		return subject{}
	}
	if a.Compare(b) > 0 {
		a, b = b, a
	}
	if track == ByFlow {
		return subject{a: a, b: b, start: o.FlowStart}
	}
	return subject{a: a, b: b}
}

func bitSubject(bit HostBit, o Occasion) subject {
	s := o.subject(bit.Track)
	s.name, s.rate = bit.Name, -1
	return s
}

func (t *Table) isSet(bit HostBit, o Occasion) bool {
	e := t.entries[bitSubject(bit, o)]
	return e != nil && o.Time <= e.until
}

func (t *Table) holds(test HostBit, o Occasion) bool {
	holdsFor := func(name string) bool {
		test.Name = name
		return t.isSet(test, o) == (test.Command == IsSet)
	}
	return holdsFor(test.Name) || slices.ContainsFunc(test.Or, holdsFor)
}

func (t *Table) change(bit HostBit, o Occasion) {
	switch s := bitSubject(bit, o); {
	case bit.Command == Set, bit.Command == Toggle && !t.isSet(bit, o):
		t.use(s).until = o.Time.Add(min(bit.Expire, math.MaxInt64-time.Duration(max(o.Time, 0))))
	case bit.Command == Unset, bit.Command == Toggle:
		if e := t.entries[s]; e != nil {
			t.remove(e)
		}
	}
}

// count notes a match, and reports whether the rate lets it alert.
func (t *Table) count(e *entry, rate *Rate, o Occasion) bool {
	if rate.MissesFirst && rate.Count == 1 {
		isFirst := e.until == math.MinInt64
		e.until = math.MaxInt64
		return isFirst
	}
	if o.Time > e.end {
		e.wasOver = e.count > rate.Count && o.Time <= e.until
		t.startPeriod(e, rate, o.Time)
	}
	if rate.AsSnort && rate.Kind == AfterCount { // remember the count for the next period
		e.until = rate.periodEnd(o.Time).Add(time.Second)
	}
	if !rate.DistinctPorts || e.count <= rate.Count && t.addPort(e, rate, o) {
		e.count++
	}
	switch rate.Kind {
	case AfterCount:
		return e.count > rate.Count || e.wasOver
	case UpToCount:
		return e.count <= rate.Count
	case EveryCount:
		isDue := e.count%max(rate.Count, 1) == 0
		if isDue && rate.AsSnort {
			t.startPeriod(e, rate, o.Time)
		}
		return isDue
	case AtCount:
		return e.count == rate.Count
	}
	if e.count != e.next {
		return false
	}
	e.next *= rate.Multiplier
	return true
}

func (t *Table) startPeriod(e *entry, rate *Rate, now traffic.Time) {
	t.size -= 2 * len(e.ports)
	e.end, e.count, e.next, e.ports = rate.periodEnd(now), 0, rate.Count, nil
	e.until = e.end
}

// periodEnd returns the last instant of a period that starts at a time.
func (r *Rate) periodEnd(start traffic.Time) traffic.Time {
	switch {
	case r.Kind == BackOff:
		return math.MaxInt64
	case r.AsSnort:
		return start.Add(r.Period - time.Duration(start)%time.Second - 1)
	}
	return start.Add(r.Period)
}

// addPort reports whether the occasion's port is new in this period.
func (t *Table) addPort(e *entry, rate *Rate, o Occasion) bool {
	port := o.Src.Port()
	if rate.DistinctEnd == ByDestination {
		port = o.Dst.Port()
	}
	i, known := slices.BinarySearch(e.ports, port)
	if !known {
		e.ports = slices.Insert(e.ports, i, port)
		t.size += 2
	}
	return !known
}

// use returns a subject's entry, and marks it as just used. A new entry is made
// already expired, so that count starts its first period.
func (t *Table) use(s subject) *entry {
	e := t.entries[s]
	if e == nil {
		e = &entry{subject: s, until: math.MinInt64, end: math.MinInt64}
		t.entries[s] = e
		t.size += entrySize
	}
	t.byUse.Touch(&e.link, e)
	return e
}

// trim drops the entries used longest ago, while they have expired or there are too many.
func (t *Table) trim(now traffic.Time) {
	for len(t.entries) > 1 {
		oldest := t.byUse.Oldest()
		if oldest.until >= now {
			if t.size <= t.limit {
				return
			}
			t.evictions++
		}
		t.remove(oldest)
	}
}

func (t *Table) remove(e *entry) {
	e.link.Remove()
	delete(t.entries, e.subject)
	t.size -= entrySize + 2*len(e.ports)
}
