package threshold

import (
	"math"
	"net/netip"
	"slices"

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
	link  lru.Link[entry]
	until traffic.Time // the end of the period, or the bit's expiry
	count int
	next  int      // the count at which a backoff alerts again
	ports []uint16 // sorted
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

// Admit reports whether a match is an alert.
func (t *Table) Admit(p *Policy, o Occasion) bool {
	for _, bit := range p.HostBits {
		if bit.isTest() && t.isSet(bit, o) != (bit.Command == IsSet) {
			return false
		}
	}
	for _, bit := range p.HostBits {
		t.change(bit, o)
	}
	admitted := !p.Silent
	for i := 0; admitted && i < len(p.Rates); i++ {
		s := o.subject(p.Rates[i].Track)
		s.rule, s.rate = o.Rule, i
		admitted = t.count(t.use(s), &p.Rates[i], o)
	}
	t.trim(o.Time)
	return admitted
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

func (t *Table) change(bit HostBit, o Occasion) {
	switch s := bitSubject(bit, o); {
	case bit.Command == Set, bit.Command == Toggle && !t.isSet(bit, o):
		t.use(s).until = o.Time.Add(bit.Expire)
	case bit.Command == Unset, bit.Command == Toggle:
		if e := t.entries[s]; e != nil {
			t.remove(e)
		}
	}
}

// count notes a match, and reports whether the rate lets it alert.
func (t *Table) count(e *entry, rate *Rate, o Occasion) bool {
	if o.Time > e.until {
		t.size -= 2 * len(e.ports)
		e.until, e.count, e.next, e.ports = o.Time.Add(rate.Period), 0, rate.Count, nil
		if rate.Kind == BackOff {
			e.until = math.MaxInt64
		}
	}
	if !rate.DistinctPorts || e.count <= rate.Count && t.addPort(e, rate, o) {
		e.count++
	}
	switch rate.Kind {
	case AfterCount:
		return e.count > rate.Count
	case UpToCount:
		return e.count <= rate.Count
	case EveryCount:
		return e.count%max(rate.Count, 1) == 0
	case AtCount:
		return e.count == rate.Count
	}
	if e.count != e.next {
		return false
	}
	e.next *= rate.Multiplier
	return true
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
		e = &entry{subject: s, until: math.MinInt64}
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
