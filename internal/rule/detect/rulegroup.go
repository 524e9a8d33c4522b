package detect

import (
	"cmp"
	"slices"
	"unsafe"
)

// A ruleGroup is the work for the inputs of some routes.
type ruleGroup struct {
	fits             []fit // by header group
	phases           [numPhases]worklist
	passes, watchers []*Rule
}

func (p *ruleGroup) size() int {
	size := 2*len(p.fits) + int(unsafe.Sizeof(*p))
	for i := range p.phases {
		w := &p.phases[i]
		size += 16 * (len(w.prefilters) + len(w.sieved) + len(w.byFixedByte) + len(w.waiting) + len(w.reading) + len(w.always))
	}
	return size
}

// A Detector starts afresh once it remembers maxRoutes routes, or its rule groups hold about maxGroupBytes.
const (
	maxRoutes     = 1 << 14
	maxGroupBytes = 16 << 20
)

// A groupCache makes rule groups as their routes first occur, and remembers them.
type groupCache struct {
	*Ruleset
	recent [1 << 10]struct {
		route     route
		ruleGroup *ruleGroup
	}
	byRoute map[route]*ruleGroup
	byFits  map[string]*ruleGroup
	held    int
	key     []byte
}

func (p *groupCache) groupFor(r route) *ruleGroup {
	r.src, r.dst = p.ports[r.src], p.ports[r.dst]
	hash := uint32(r.src)<<16 ^ uint32(r.dst) ^ uint32(r.app)<<9 ^ uint32(r.transport)<<25 ^ uint32(r.way)<<29
	slot := &p.recent[hash*0x9e3779b1>>22]
	if slot.route != r || slot.ruleGroup == nil {
		slot.route, slot.ruleGroup = r, p.lookUp(r)
	}
	return slot.ruleGroup
}

func (p *groupCache) lookUp(r route) *ruleGroup {
	if known := p.byRoute[r]; known != nil {
		return known
	}
	if len(p.byRoute) >= maxRoutes || p.held >= maxGroupBytes || p.byRoute == nil {
		p.byRoute, p.byFits, p.held = map[route]*ruleGroup{}, map[string]*ruleGroup{}, 0
	}
	key := p.key[:0]
	key = append(key, byte(r.way), byte(r.transport))
	for _, c := range p.headerGroups {
		key = append(key, byte(c.fit(r)))
	}
	p.key = key
	made := p.byFits[string(key)]
	if made == nil {
		made = p.makeGroup(r)
		p.byFits[string(key)] = made
		p.held += made.size()
	}
	p.byRoute[r] = made
	return made
}

func (rs *Ruleset) makeGroup(r route) *ruleGroup {
	fits := make([]fit, len(rs.headerGroups))
	p := &ruleGroup{fits: fits}
	behind := make([][]*Rule, len(rs.prefilters))
	for _, c := range rs.headerGroups {
		if fits[c.id] = c.fit(r); fits[c.id] == 0 {
			continue
		}
		p.passes, p.watchers = append(p.passes, c.passes...), append(p.watchers, c.watchers...)
		for s, rules := range c.direct {
			if fits[c.id].covers(c, phase(s)) {
				p.phases[s].add(rules, rs.options.unfiltered)
			}
		}
		for _, g := range c.prefiltered {
			if list := &behind[g.prefilter.id]; g.prefilter.serves(r) && fits[c.id].covers(c, g.prefilter.phase) {
				*list = append(*list, g.rules[:min(len(g.rules), max(0, maxDirect+1-len(*list)))]...)
			}
		}
	}
	for i, rules := range behind {
		if g := rs.prefilters[i]; isWorthAScan(rules) {
			p.phases[g.phase].prefilters = append(p.phases[g.phase].prefilters, g)
		} else {
			p.phases[g.phase].add(rules, false)
		}
	}
	slices.SortFunc(p.watchers, func(a, b *Rule) int { return cmp.Compare(a.index, b.index) })
	return p
}

// maxDirect is the most rules that a rule group evaluates directly to save a prefilter's scan.
const maxDirect = 16

// isWorthAScan reports whether a prefilter costs less than evaluating the rules behind it.
// A probe costs next to nothing, and one content's search less than a scan.
func isWorthAScan(rules []*Rule) bool {
	searches := 0
	for _, r := range rules {
		if !r.hasFixedByte {
			searches++
		}
	}
	return len(rules) > maxDirect || searches > 1
}
