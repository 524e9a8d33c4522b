package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A headerGroup holds the rules that have the same header.
type headerGroup struct {
	header
	id          int
	direct      [numPhases][]*Rule // evaluated on every input
	prefiltered []prefilteredRules
	// passes and watchers are also evaluated at other phases than their own.
	passes, watchers []*Rule
}

type prefilteredRules struct {
	prefilter *prefilter
	rules     []*Rule
}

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
	for _, r := range rs.rules {
		c := g.groupOf[r.header]
		if c == nil {
			c = &headerGroup{header: r.header, id: len(rs.headerGroups)}
			g.groupOf[r.header], rs.headerGroups = c, append(rs.headerGroups, c)
		}
		r.headerGroup = c
		for s := range numPhases {
			if !r.runsAt(s) {
				continue
			}
			if rs.options.unfiltered || !r.isPrefiltered() {
				c.direct[s] = append(c.direct[s], r)
			} else {
				g.addToPrefilters(r, s)
			}
		}
		p := r.program
		if r.Action == rulesets.Pass && p.Scope != keyword.Messages {
			c.passes = append(c.passes, r)
		} else if p.Scope == keyword.Packets && len(p.Reads) > 0 && !p.ReadsBytes() && !p.HasEffects() {
			c.watchers = append(c.watchers, r)
		}
	}
	rs.hosts = indexHosts(slices.DeleteFunc(slices.Clone(rs.rules), func(r *Rule) bool { return !r.isHosted() }))
	rs.ports = classifyPorts(rs.headerGroups)
}

// isPrefiltered reports whether its fast pattern wakes the rule. A weak literal in the payload
// would fire on most packets of every flow, so a rule that can do without is
// evaluated directly: one that a fixed byte turns away, or that few flows get.
func (r *Rule) isPrefiltered() bool {
	if r.fast.View == nil || r.isSieved() {
		return false
	}
	if r.fast.Bits >= keyword.WeakBits || !r.fast.View.IsVerbatim() {
		return true
	}
	return !r.hasFixedByte && r.header.isBroad()
}

// isSieved reports whether a packet's size or flags turn nearly all packets away from the rule.
func (r *Rule) isSieved() bool {
	const smallPayload = 256
	s := &r.program.Sieve
	return r.program.Scope == keyword.Packets && (s.MaxSize-s.MinSize < smallPayload || !passesOrdinary(s))
}

// isBroad reports whether the header fits flows of any protocol between high ports.
func (h *header) isBroad() bool {
	const highPort = 49151
	return h.apps == keyword.AnyApp && h.src.Contains(highPort) && h.dst.Contains(highPort)
}

func (g *grouper) addToPrefilters(r *Rule, s phase) {
	for way, ok := range r.header.ways {
		var done transportSet
		for t := range numTransports {
			key := prefilterKey{r.fast.View, kindOf(&r.fast, s), s, traffic.Direction(way), prefilterTransport(s, t)}
			if ok && r.header.transports.has(t) && !done.has(key.transport) {
				done |= 1 << key.transport
				g.addToPrefilter(r, key)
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
		}
		target.wakes[i] = append(target.wakes[i], r)
	}
	c := r.headerGroup
	i, ok := g.sharedOf[groupPrefilter{c, target}]
	if !ok {
		i = len(c.prefiltered)
		g.sharedOf[groupPrefilter{c, target}], c.prefiltered = i, append(c.prefiltered, prefilteredRules{prefilter: target})
	}
	c.prefiltered[i].rules = append(c.prefiltered[i].rules, r)
}
