package sensor

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
)

const (
	overviewRows = 5
	// maxOverviewHosts bounds the memory that a flood from forged addresses can take.
	maxOverviewHosts = 1 << 16
)

// An Overview sums up alerts for a person: the time span, the priorities, and the top rules and
// hosts. Goroutines may share it. The zero value is ready for use, and a nil one counts nothing.
type Overview struct {
	mutex       sync.Mutex
	first, last time.Time
	rules       map[overviewRule]uint64
	hosts       map[netip.Addr]uint64
	lostHosts   bool
}

type overviewRule struct {
	gid, sid uint32
	priority int
	message  string
}

func (o *Overview) add(a *inspect.Alert) {
	if o == nil {
		return
	}
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.rules == nil {
		o.rules, o.hosts, o.first, o.last = map[overviewRule]uint64{}, map[netip.Addr]uint64{}, a.Time, a.Time
	}
	if a.Time.Before(o.first) {
		o.first = a.Time
	} else if a.Time.After(o.last) {
		o.last = a.Time
	}
	o.rules[overviewRule{a.Rule.GID, a.Rule.SID, a.Rule.Priority, a.Rule.Message}]++
	o.addHost(a.Src.Addr())
	if a.Dst.Addr() != a.Src.Addr() {
		o.addHost(a.Dst.Addr())
	}
}

func (o *Overview) addHost(host netip.Addr) {
	if len(o.hosts) < maxOverviewHosts || o.hosts[host] > 0 {
		o.hosts[host]++
	} else {
		o.lostHosts = true
	}
}

// Text words the overview in rows like those of the summary. It is empty if there was no alert.
func (o *Overview) Text(paint colour.Painter) string {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if len(o.rules) == 0 {
		return ""
	}
	var text strings.Builder
	block := func(title string, lines ...string) {
		fmt.Fprintf(&text, "%-15s%s\n", title+":", strings.Join(lines, "\n"+strings.Repeat(" ", 15)))
	}
	block("time span", o.timeSpan())
	block("priorities", o.priorities(paint))
	block("top rules", topOf(o.rules, paint,
		func(a, b overviewRule) int {
			return cmp.Or(cmp.Compare(a.gid, b.gid), cmp.Compare(a.sid, b.sid), cmp.Compare(a.message, b.message))
		},
		func(r overviewRule) string {
			return fmt.Sprintf("[%d:%d] %s", r.gid, r.sid, paint.Paint(output.PriorityStyle(r.priority), safetext.String(r.message)))
		})...)
	hosts := topOf(o.hosts, paint, netip.Addr.Compare, func(host netip.Addr) string { return paint.Paint(output.HostStyle, host.String()) })
	if o.lostHosts {
		hosts = append(hosts, fmt.Sprintf("hosts after the first %d were not counted", maxOverviewHosts))
	}
	block("top hosts", hosts...)
	return text.String()
}

func (o *Overview) timeSpan() string {
	first, last := o.first.Format(time.DateTime), o.last.Format(time.DateTime)
	if first == last {
		return first + " UTC"
	}
	return first + " to " + last + " UTC"
}

func (o *Overview) priorities(paint colour.Painter) string {
	counts := map[int]uint64{}
	for rule, n := range o.rules {
		counts[rule.priority] += n
	}
	var items []string
	for _, priority := range slices.Sorted(maps.Keys(counts)) {
		if priority > 0 {
			items = append(items, paint.Paint(output.PriorityStyle(priority), fmt.Sprintf("%d of priority %d", counts[priority], priority)))
		}
	}
	if counts[0] > 0 {
		items = append(items, fmt.Sprintf("%d without one", counts[0]))
	}
	return strings.Join(items, ", ")
}

// topOf returns a line for each of the commonest keys.
func topOf[K comparable](counts map[K]uint64, paint colour.Painter, compare func(a, b K) int, name func(K) string) (lines []string) {
	keys := slices.SortedFunc(maps.Keys(counts), func(a, b K) int { return cmp.Or(cmp.Compare(counts[b], counts[a]), compare(a, b)) })
	width := len(fmt.Sprint(counts[keys[0]]))
	for _, key := range keys[:min(len(keys), overviewRows)] {
		lines = append(lines, fmt.Sprintf("%*d  %s", width, counts[key], name(key)))
	}
	if len(keys) > overviewRows {
		lines = append(lines, paint.Paint(colour.Faint, fmt.Sprintf("%*s  and %d more", width, "", len(keys)-overviewRows)))
	}
	return lines
}
