package detect

import (
	"container/list"
	"math"
	"net/netip"
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// An Occasion says when and where a rule matched.
type Occasion struct {
	Time      traffic.Time
	Src, Dst  netip.AddrPort
	FlowStart traffic.Time
}

// A Filter decides what counts across flows: threshold, detection_filter and
// xbits. It must see the hits in capture order, on one goroutine. It holds nothing
// of a Ruleset, and so outlives a reload.
type Filter struct {
	entries   map[subject]*list.Element // of *entry
	byUse     list.List                 // the least recently used at the back
	size      int
	limit     int
	evictions uint64
}

// A subject is what a count or a bit belongs to.
type subject struct {
	rule  ruleID
	rate  int    // which of the rule's rates
	name  string // of a bit
	a, b  netip.AddrPort
	start traffic.Time
}

type entry struct {
	subject
	until traffic.Time // the end of the period, or the bit's expiry
	count int
	next  int      // the count at which a backoff alerts again
	ports []uint16 // sorted
}

// entrySize is about what an entry costs, with its place in the map and the list.
const entrySize = 400

// NewFilter returns a Filter that holds at most limit bytes. Past that it
// forgets what was used longest ago.
func NewFilter(limit int) *Filter {
	return &Filter{entries: map[subject]*list.Element{}, limit: limit}
}

// Size returns the bytes held.
func (f *Filter) Size() int { return f.size }

// Evictions returns how many counts and bits, still in force, were dropped for want of room.
func (f *Filter) Evictions() uint64 { return f.evictions }

// Admit reports whether a hit is an alert.
func (f *Filter) Admit(r *Rule, o Occasion) bool {
	p := r.program
	for _, bit := range p.HostBits {
		if (bit.Command == keyword.IsSet || bit.Command == keyword.IsNotSet) && f.isSet(bit, o) != (bit.Command == keyword.IsSet) {
			return false
		}
	}
	for _, bit := range p.HostBits {
		f.change(bit, o)
	}
	admitted := !p.Silent
	for i := 0; admitted && i < len(p.Rates); i++ {
		s := o.subject(p.Rates[i].Track)
		s.rule, s.rate = r.id(), i
		admitted = f.count(f.use(s), &p.Rates[i], o)
	}
	f.trim(o.Time)
	return admitted
}

func (o Occasion) subject(track keyword.Track) subject {
	a, b := o.Src, o.Dst
	if track != keyword.ByFlow {
		a, b = netip.AddrPortFrom(a.Addr(), 0), netip.AddrPortFrom(b.Addr(), 0)
	}
	switch track {
	case keyword.BySource:
		return subject{a: a}
	case keyword.ByDestination:
		return subject{a: b}
	case keyword.ByRule:
		return subject{}
	}
	if a.Compare(b) > 0 {
		a, b = b, a
	}
	if track == keyword.ByFlow {
		return subject{a: a, b: b, start: o.FlowStart}
	}
	return subject{a: a, b: b}
}

func bitSubject(bit keyword.HostBit, o Occasion) subject {
	s := o.subject(bit.Track)
	s.name, s.rate = bit.Name, -1
	return s
}

func (f *Filter) isSet(bit keyword.HostBit, o Occasion) bool {
	element := f.entries[bitSubject(bit, o)]
	return element != nil && o.Time <= element.Value.(*entry).until
}

func (f *Filter) change(bit keyword.HostBit, o Occasion) {
	switch s := bitSubject(bit, o); {
	case bit.Command == keyword.Set, bit.Command == keyword.Toggle && !f.isSet(bit, o):
		f.use(s).until = o.Time.Add(bit.Expire)
	case bit.Command == keyword.Unset, bit.Command == keyword.Toggle:
		if element := f.entries[s]; element != nil {
			f.remove(element)
		}
	}
}

// count notes a match, and reports whether the rate lets it alert.
func (f *Filter) count(e *entry, rate *keyword.Rate, o Occasion) bool {
	if o.Time > e.until {
		f.size -= 2 * len(e.ports)
		e.until, e.count, e.next, e.ports = o.Time.Add(rate.Period), 0, rate.Count, nil
		if rate.Kind == keyword.BackOff {
			e.until = math.MaxInt64
		}
	}
	if !rate.DistinctPorts || e.count <= rate.Count && f.addPort(e, rate, o) {
		e.count++
	}
	switch rate.Kind {
	case keyword.AfterCount:
		return e.count > rate.Count
	case keyword.UpToCount:
		return e.count <= rate.Count
	case keyword.EveryCount:
		return e.count%max(rate.Count, 1) == 0
	case keyword.AtCount:
		return e.count == rate.Count
	}
	if e.count != e.next {
		return false
	}
	e.next *= rate.Multiplier
	return true
}

// addPort reports whether the occasion's port is new in this period.
func (f *Filter) addPort(e *entry, rate *keyword.Rate, o Occasion) bool {
	port := o.Src.Port()
	if rate.DistinctEnd == keyword.ByDestination {
		port = o.Dst.Port()
	}
	i, known := slices.BinarySearch(e.ports, port)
	if !known {
		e.ports = slices.Insert(e.ports, i, port)
		f.size += 2
	}
	return !known
}

// use returns a subject's entry; a new one has expired.
func (f *Filter) use(s subject) *entry {
	element := f.entries[s]
	if element == nil {
		element = f.byUse.PushFront(&entry{subject: s, until: math.MinInt64})
		f.entries[s] = element
		f.size += entrySize
	}
	f.byUse.MoveToFront(element)
	return element.Value.(*entry)
}

// trim drops the entries used longest ago, while they have expired or there are too many.
func (f *Filter) trim(now traffic.Time) {
	for f.byUse.Len() > 1 {
		oldest := f.byUse.Back()
		if oldest.Value.(*entry).until >= now {
			if f.size <= f.limit {
				return
			}
			f.evictions++
		}
		f.remove(oldest)
	}
}

func (f *Filter) remove(element *list.Element) {
	e := f.byUse.Remove(element).(*entry)
	delete(f.entries, e.subject)
	f.size -= entrySize + 2*len(e.ports)
}
