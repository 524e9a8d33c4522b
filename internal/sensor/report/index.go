package report

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/safetext"
)

// A Run is what a reader must know, beside the alerts, to trust a report.
type Run struct {
	Version               string
	Captures              int // 0 for a live interface
	Packets, Bytes, Flows uint64
	Rules                 int               // that were loaded
	Skipped, Unread       Faults            // of rules, and of captures
	Uninspected           map[string]uint64 // by cause
	Notices               []string
}

// maxFaults is how many faults of a kind a report names.
const maxFaults = 1000

// Faults counts faults, and keeps the messages of the first.
type Faults struct {
	Count int      `json:"count"`
	First []string `json:"first,omitempty"`
}

// Add notes a fault.
func (f *Faults) Add(fault error) {
	if f.Count++; f.Count <= maxFaults {
		f.First = append(f.First, safetext.String(fault.Error()))
	}
}

// An index is all that the page needs in order to open. Rows name rules, hosts and captures by
// their positions in its lists.
type index struct {
	Run       header   `json:"run"`
	Rules     []rule   `json:"rules,omitempty"`
	Hosts     []string `json:"hosts,omitempty"`
	Captures  []string `json:"captures,omitempty"`
	Alerts    []row    `json:"alerts,omitempty"`
	Groups    []row    `json:"groups,omitempty"` // the alerts that are not listed
	Slot      int64    `json:"slot"`             // to which the times of groups are rounded
	BlockSize int      `json:"blockSize"`
}

type header struct {
	Version  string   `json:"version"`
	Captures int      `json:"captures"`
	Packets  uint64   `json:"packets"`
	Bytes    uint64   `json:"bytes"`
	Flows    uint64   `json:"flows"`
	Rules    int      `json:"rules"`
	Skipped  Faults   `json:"skipped"`
	Unread   Faults   `json:"unread"`
	Gaps     []gap    `json:"gaps,omitempty"`
	Notices  []string `json:"notices,omitempty"`
}

type gap struct {
	Cause string `json:"cause"`
	Count uint64 `json:"count"`
}

type row struct {
	Time    int64  `json:"time"`
	Rule    int    `json:"rule"`
	Capture int    `json:"capture"`
	Src     int    `json:"src"`
	Dst     int    `json:"dst"`
	SrcPort uint16 `json:"srcPort,omitempty"`
	DstPort uint16 `json:"dstPort,omitempty"`
	Subject string `json:"subject,omitempty"`
	Count   uint64 `json:"count"`
}

func (r *Report) index(run Run, alerts []*listedAlert) index {
	x := index{Run: headerOf(run), Captures: safeStrings(r.captures.values), Slot: r.unlisted.slot, BlockSize: blockSize}
	for _, s := range r.samples {
		x.Rules = append(x.Rules, s.rule)
	}
	var hosts numbering[netip.Addr]
	rowOf := func(g group, count uint64) row {
		return row{Time: g.time, Rule: g.rule, Capture: g.capture, Src: hosts.of(g.src), Dst: hosts.of(g.dst), Count: count}
	}
	for _, a := range alerts {
		listed := rowOf(a.group, 1)
		listed.SrcPort, listed.DstPort, listed.Subject = a.srcPort, a.dstPort, a.subject
		x.Alerts = append(x.Alerts, listed)
	}
	for _, g := range slices.SortedFunc(maps.Keys(r.unlisted.counts), group.compare) {
		x.Groups = append(x.Groups, rowOf(g, r.unlisted.counts[g]))
	}
	for _, host := range hosts.values {
		name := "other hosts"
		if host.IsValid() {
			name = host.String()
		}
		x.Hosts = append(x.Hosts, name)
	}
	return x
}

func headerOf(run Run) header {
	h := header{
		Version: run.Version, Captures: run.Captures, Packets: run.Packets, Bytes: run.Bytes, Flows: run.Flows,
		Rules: run.Rules, Skipped: run.Skipped, Unread: run.Unread, Notices: safeStrings(run.Notices),
	}
	for cause, count := range run.Uninspected {
		if count > 0 {
			h.Gaps = append(h.Gaps, gap{cause, count})
		}
	}
	slices.SortFunc(h.Gaps, func(a, b gap) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Cause, b.Cause)) })
	return h
}

func safeStrings(texts []string) (safe []string) {
	for _, text := range texts {
		safe = append(safe, safetext.String(text))
	}
	return safe
}
