// Package report writes the alerts of a run as one web page, which needs no server and no network.
//
// A [Report] lists each alert with its details until it is full. From then on it lists a sample,
// and counts the others in groups, so that the page's totals stay exact under every filter.
// The page itself is in the folder page, and package browser, a module of its own, tests it.
package report

import (
	"cmp"
	"slices"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/inspect"
)

// MaxAlerts is the most that a report lists.
const MaxAlerts = 100_000

// MaxMemory is the most that a report's listed alerts take, in bytes.
const MaxMemory = 128 << 20

// A Report gathers alerts. Goroutines may share it.
type Report struct {
	mutex    sync.Mutex
	rules    numbering[ruleKey]
	samples  []*sample // by the rule's number
	captures numbering[string]
	unlisted tally

	added               uint64
	listed, bytes       int
	maxListed, maxBytes int
	isClosed            bool // no sample can be thinned further, so no more alerts are listed
}

// A ruleKey tells rules apart. A pointer, or the text, would keep the rulesets of past reloads in memory.
type ruleKey struct {
	gid, sid uint32
	textHash uint64
}

// A sample is every stride-th alert of one rule. Each rule has its own, so that a flood from one
// does not crowd out the only alert of another.
type sample struct {
	rule         rule
	seen, stride uint64
	alerts       []listedAlert
}

// A listedAlert shares no memory with the inspect.Alert that it was made from.
type listedAlert struct {
	group
	order            uint64
	srcPort, dstPort uint16
	subject          string
	detail           []byte // in JSON
}

func (a *listedAlert) size() int {
	const fixed = 256 // the struct, and its row when the page is written
	return fixed + len(a.subject) + len(a.detail)
}

// New returns an empty report whose listed alerts take at most memory bytes, or MaxMemory if that is less.
func New(memory int64) *Report {
	memory = min(memory, MaxMemory)
	return &Report{maxListed: MaxAlerts, maxBytes: int(memory), unlisted: newTally(int(memory * maxGroups / MaxMemory))}
}

// Add takes an alert, which is best made with the options Details, Matches and Payload.
func (r *Report) Add(a *inspect.Alert) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	number := r.rules.of(ruleKey{a.Rule.GID, a.Rule.SID, xxh3.HashString(a.Rule.Text)})
	if number == len(r.samples) {
		r.samples = append(r.samples, &sample{rule: describeRule(a.Rule), stride: 1})
	}
	s := r.samples[number]
	g := group{time: microseconds(a.Time), rule: number, capture: r.captures.of(a.File), src: a.Src.Addr(), dst: a.Dst.Addr()}
	for !r.isClosed && s.seen%s.stride == 0 && (r.listed >= r.maxListed || r.bytes >= r.maxBytes) {
		r.thin()
	}
	if r.isClosed || s.seen%s.stride != 0 {
		r.unlisted.add(g)
	} else {
		alert := listedAlert{group: g, order: r.added, srcPort: a.Src.Port(), dstPort: a.Dst.Port(), subject: subjectOf(a), detail: detailOf(a)}
		s.alerts = append(s.alerts, alert)
		r.listed, r.bytes = r.listed+1, r.bytes+alert.size()
	}
	s.seen++
	r.added++
}

// thin halves the largest samples.
func (r *Report) thin() {
	largest := len(slices.MaxFunc(r.samples, func(a, b *sample) int { return len(a.alerts) - len(b.alerts) }).alerts)
	r.isClosed = largest <= 1
	for _, s := range r.samples {
		if len(s.alerts) <= max(1, largest/2) {
			continue
		}
		var kept []listedAlert
		for i, alert := range s.alerts {
			if i%2 == 0 {
				kept = append(kept, alert)
			} else {
				r.unlisted.add(alert.group)
				r.listed, r.bytes = r.listed-1, r.bytes-alert.size()
			}
		}
		s.alerts, s.stride = kept, 2*s.stride
	}
}

// inOrder returns the listed alerts as they came.
func (r *Report) inOrder() []*listedAlert {
	all := make([]*listedAlert, 0, r.listed)
	for _, s := range r.samples {
		for i := range s.alerts {
			all = append(all, &s.alerts[i])
		}
	}
	slices.SortFunc(all, func(a, b *listedAlert) int { return cmp.Compare(a.order, b.order) })
	return all
}

// A numbering gives values the numbers 0, 1, 2, … in the order in which it first sees them.
type numbering[T comparable] struct {
	values  []T
	numbers map[T]int
}

func (n *numbering[T]) of(value T) int {
	number, ok := n.numbers[value]
	if !ok {
		if n.numbers == nil {
			n.numbers = map[T]int{}
		}
		number, n.numbers[value], n.values = len(n.values), len(n.values), append(n.values, value)
	}
	return number
}
