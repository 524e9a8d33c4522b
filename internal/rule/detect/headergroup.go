package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/regex"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A headerGroup holds the rules that have the same header.
type headerGroup struct {
	header
	id, size    int                // size counts its rules
	isNarrow    bool               // it fits only a few ports: see portIndex
	hosted      [numPhases]bool    // some are woken by address: see hostIndex
	direct      [numPhases][]*Rule // evaluated on every input
	prefiltered []prefilteredRules
	// These are also evaluated outside their own phase: passes, the pass rules, before any
	// alert; watchers, which test flowbits and read no bytes, when a chunk changes a flowbit.
	passes, watchers []*Rule
	stream           streamReach
}

type prefilteredRules struct {
	prefilter *prefilter
	rules     []*Rule
}

// A grouper holds the indexes that are needed only while rules are being grouped.
type grouper struct {
	*Ruleset
	groupOf     map[header]*headerGroup
	prefilterOf map[prefilterKey]*prefilter
	entryOf     map[placedEntry]int    // in prefilter.entries
	sharedOf    map[groupPrefilter]int // in headerGroup.prefiltered
}

type placedEntry struct {
	*prefilter
	entry
}

type groupPrefilter struct {
	*headerGroup
	*prefilter
}

// group sorts the rules into header groups and prefilters.
func (rs *Ruleset) group() {
	g := grouper{rs, map[header]*headerGroup{}, map[prefilterKey]*prefilter{}, map[placedEntry]int{}, map[groupPrefilter]int{}}
	rs.byPort.narrow = map[uint16][]*headerGroup{}
	for _, r := range rs.rules {
		group := g.groupOf[r.header]
		if group == nil {
			group = &headerGroup{header: r.header, id: len(rs.headerGroups)}
			g.groupOf[r.header], rs.headerGroups = group, append(rs.headerGroups, group)
			rs.byPort.add(group)
		}
		r.headerGroup = group
		group.size++
	}
	hosts := measureHosts(rs.rules)
	for _, r := range rs.rules {
		group := r.headerGroup
		r.waker = r.chooseWaker(hosts)
		for ph := range numPhases {
			switch {
			case !r.runsAt(ph):
			case rs.options.unfiltered || r.waker == byRuleGroup:
				group.direct[ph] = append(group.direct[ph], r)
			case r.waker == byHost:
				group.hosted[ph] = true
			default:
				g.addToPrefilters(r, ph)
			}
		}
		if r.runsAt(payloadPhase) {
			reach := streamReachOf(r)
			group.stream.add(&reach)
		}
		p := r.program
		if r.Action == rulesets.Pass && p.Scope != keyword.Messages {
			group.passes = append(group.passes, r)
		} else if p.Scope == keyword.Packets && len(p.Reads) > 0 && !p.ReadsBytes() && !p.HasEffects() {
			group.watchers = append(group.watchers, r)
		}
	}
	rs.hosts = hosts.index(slices.DeleteFunc(slices.Clone(rs.rules), func(r *Rule) bool { return r.waker != byHost }))
	rs.ports = classifyPorts(rs.headerGroups)
}

// A waker is what has a rule evaluated.
type waker uint8

const (
	byRuleGroup waker = iota // one of the lists of a worklist
	byPrefilter
	byHost
)

// chooseWaker prefers the fast pattern. But one that a crowd of rules shares would wake them
// all, so there a rule's own port or address is better.
func (r *Rule) chooseWaker(hosts *hostSets) waker {
	const fewRules = 4
	group := r.headerGroup
	switch filtered := r.suitsPrefilter(); {
	case filtered && r.fast.Sharers <= keyword.Crowd:
		return byPrefilter
	case group.isNarrow && group.size <= fewRules:
		return byRuleGroup
	case r.testsOnlyHosts(), hosts.singleOut(r) && (filtered || group.size > keyword.Crowd):
		return byHost
	case filtered:
		return byPrefilter
	}
	return byRuleGroup
}

func (r *Rule) isPrefiltered() bool { return r.waker == byPrefilter }

// suitsPrefilter reports whether the rule has a fast pattern that is worth looking for.
// A weak literal, such as "|00|", is in most payloads and would slow the scan of every flow.
// So such a rule is evaluated directly if it has a fixed byte, or applies to few flows.
func (r *Rule) suitsPrefilter() bool {
	if r.fast.View == nil || r.isSieved() {
		return false
	}
	if r.fast.Bits >= keyword.WeakBits || !r.fast.View.IsVerbatim() {
		return true
	}
	return !r.hasFixedByte && r.header.isBroad()
}

// isSieved reports whether a packet's size or header turns nearly all packets away from the rule.
func (r *Rule) isSieved() bool {
	const smallPayload = 256
	s := &r.program.Sieve
	testsType := s.NotICMPTypes != regex.ByteSet{} && r.fast.View == nil
	return r.program.Scope == keyword.Packets && (s.MaxSize-s.MinSize < smallPayload || !passesOrdinary(s) || testsType)
}

// isBroad reports whether the header fits flows of any protocol between high ports.
func (h *header) isBroad() bool {
	const highPort = 49151
	return h.apps == keyword.AnyApp && h.src.Contains(highPort) && h.dst.Contains(highPort)
}

func (g *grouper) addToPrefilters(r *Rule, ph phase) {
	for way, ok := range r.header.ways {
		var done transportSet
		for t := range numTransports {
			over := prefilterTransport(ph, t)
			if !ok || !r.header.transports.has(t) || done.has(over) {
				continue
			}
			done |= 1 << over
			for _, kind := range kindsOf(&r.fast, ph, over) {
				g.addToPrefilter(r, prefilterKey{r.fast.View, kind, ph, traffic.Direction(way), over})
			}
		}
	}
}

func (g *grouper) addToPrefilter(r *Rule, key prefilterKey) {
	target := g.prefilterOf[key]
	if target == nil {
		target = &prefilter{prefilterKey: key, id: len(g.prefilters)}
		g.prefilterOf[key], g.prefilters = target, append(g.prefilters, target)
	}
	for _, e := range entriesOf(&r.fast) {
		i, ok := g.entryOf[placedEntry{target, e}]
		if !ok {
			i = len(target.entries)
			g.entryOf[placedEntry{target, e}] = i
			target.entries, target.wakes = append(target.entries, e), append(target.wakes, nil)
			target.pairs.add(e.Text)
		}
		target.wakes[i] = append(target.wakes[i], r)
	}
	group := r.headerGroup
	i, ok := g.sharedOf[groupPrefilter{group, target}]
	if !ok {
		i = len(group.prefiltered)
		g.sharedOf[groupPrefilter{group, target}] = i
		group.prefiltered = append(group.prefiltered, prefilteredRules{prefilter: target})
	}
	group.prefiltered[i].rules = append(group.prefiltered[i].rules, r)
}
