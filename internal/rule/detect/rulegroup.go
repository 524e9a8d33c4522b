package detect

import (
	"cmp"
	"slices"
	"unsafe"
)

// A ruleGroup holds the rules that apply to an input, given its route. Routes that
// the same header groups fit share one.
type ruleGroup struct {
	fits             []fit // by header group
	phases           [numPhases]worklist
	passes, watchers []*Rule
	streamReach
}

func (g *ruleGroup) size() int {
	size := 2*len(g.fits) + int(unsafe.Sizeof(*g))
	for i := range g.phases {
		w := &g.phases[i]
		size += 16 * (len(w.prefilters) + len(w.sieved) + len(w.flagged) + len(w.byFixedByte) + len(w.waiting) + len(w.reading) + len(w.always))
	}
	return size
}

// A Detector starts afresh once it remembers maxRoutes routes, or its rule groups hold about maxGroupBytes.
const (
	maxRoutes     = 1 << 14
	maxGroupBytes = 16 << 20
)

const recentBits = 10

// A groupCache makes rule groups as their routes first occur, and remembers them.
type groupCache struct {
	*Ruleset
	recent [1 << recentBits]struct {
		key       uint64
		ruleGroup *ruleGroup
	}
	byRoute map[route]*ruleGroup
	byFits  map[string]*ruleGroup
	held    int
	key     []byte
}

// groupFor returns the rule group of a route. It runs for every input, so recent routes are
// compared as one word: comparing a struct that was just written field by field stalls the processor.
func (c *groupCache) groupFor(r *route) *ruleGroup {
	src, dst := c.ports[r.src], c.ports[r.dst]
	key := uint64(src)<<48 | uint64(dst)<<32 | uint64(r.app)<<16 | uint64(r.transport)<<8 | uint64(r.way)<<1
	if r.isV6 {
		key |= 1
	}
	slot := &c.recent[key*0x9e3779b97f4a7c15>>(64-recentBits)]
	if slot.key != key || slot.ruleGroup == nil {
		alike := *r
		alike.src, alike.dst = src, dst
		slot.key, slot.ruleGroup = key, c.lookUp(alike)
	}
	return slot.ruleGroup
}

func (c *groupCache) lookUp(r route) *ruleGroup {
	if known := c.byRoute[r]; known != nil {
		return known
	}
	if len(c.byRoute) >= maxRoutes || c.held >= maxGroupBytes || c.byRoute == nil {
		c.byRoute, c.byFits, c.held = map[route]*ruleGroup{}, map[string]*ruleGroup{}, 0
	}
	key := c.key[:0]
	key = append(key, byte(r.way), byte(r.transport))
	for _, h := range c.headerGroups {
		key = append(key, byte(h.fit(r)))
	}
	c.key = key
	made := c.byFits[string(key)]
	if made == nil {
		made = c.makeGroup(r)
		c.byFits[string(key)] = made
		c.held += made.size()
	}
	c.byRoute[r] = made
	return made
}

func (rs *Ruleset) makeGroup(r route) *ruleGroup {
	fits := make([]fit, len(rs.headerGroups))
	g := &ruleGroup{fits: fits}
	// For each prefilter, the rules that it would wake: no more than isWorthAScan needs to see.
	behind := make([][]*Rule, len(rs.prefilters))
	for _, h := range rs.headerGroups {
		if fits[h.id] = h.fit(r); fits[h.id] == 0 {
			continue
		}
		g.passes, g.watchers = append(g.passes, h.passes...), append(g.watchers, h.watchers...)
		if fits[h.id].covers(h, payloadPhase) {
			g.add(&h.stream)
		}
		for ph, rules := range h.direct {
			if fits[h.id].covers(h, phase(ph)) {
				g.phases[ph].add(rules, rs.options.unfiltered)
			}
		}
		for _, share := range h.prefiltered {
			if share.prefilter.serves(r) && fits[h.id].covers(h, share.prefilter.phase) {
				list := &behind[share.prefilter.id]
				*list = append(*list, share.rules[:min(len(share.rules), max(0, maxDirect+1-len(*list)))]...)
			}
		}
	}
	for i, rules := range behind {
		filter := rs.prefilters[i]
		if isWorthAScan(rules) {
			g.phases[filter.phase].prefilters = append(g.phases[filter.phase].prefilters, filter)
		} else {
			g.phases[filter.phase].add(rules, false)
		}
	}
	slices.SortFunc(g.watchers, func(a, b *Rule) int { return cmp.Compare(a.index, b.index) })
	return g
}

// maxDirect is the most rules that a rule group evaluates directly to save a prefilter's scan.
const maxDirect = 16

// isWorthAScan reports whether a prefilter costs less than evaluating the rules behind it.
// A fixed byte costs next to nothing, and one content's search less than a scan.
func isWorthAScan(rules []*Rule) bool {
	searches := 0
	for _, r := range rules {
		if !r.hasFixedByte {
			searches++
		}
	}
	return len(rules) > maxDirect || searches > 1
}
