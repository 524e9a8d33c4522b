package detect

import (
	"cmp"
	"slices"
	"unsafe"
)

// A plan is the work for the inputs of some routes.
type plan struct {
	fits             []fit // by class
	stages           [numStages]work
	passes, watchers []*Rule
}

func (p *plan) size() int {
	size := 2*len(p.fits) + int(unsafe.Sizeof(*p))
	for i := range p.stages {
		w := &p.stages[i]
		size += 16 * (len(w.gates) + len(w.sieved) + len(w.probed) + len(w.waiting) + len(w.reading) + len(w.always))
	}
	return size
}

// A Detector starts afresh once it remembers maxRoutes routes, or its plans hold about maxPlanBytes.
const (
	maxRoutes    = 1 << 14
	maxPlanBytes = 16 << 20
)

// A planner makes plans as their routes first occur, and remembers them.
type planner struct {
	*Ruleset
	recent [1 << 10]struct {
		route route
		plan  *plan
	}
	byRoute map[route]*plan
	byFits  map[string]*plan
	held    int
	key     []byte
}

func (p *planner) planFor(r route) *plan {
	r.src, r.dst = p.ports[r.src], p.ports[r.dst]
	hash := uint32(r.src)<<16 ^ uint32(r.dst) ^ uint32(r.app)<<9 ^ uint32(r.transport)<<25 ^ uint32(r.way)<<29
	slot := &p.recent[hash*0x9e3779b1>>22]
	if slot.route != r || slot.plan == nil {
		slot.route, slot.plan = r, p.lookUp(r)
	}
	return slot.plan
}

func (p *planner) lookUp(r route) *plan {
	if known := p.byRoute[r]; known != nil {
		return known
	}
	if len(p.byRoute) >= maxRoutes || p.held >= maxPlanBytes || p.byRoute == nil {
		p.byRoute, p.byFits, p.held = map[route]*plan{}, map[string]*plan{}, 0
	}
	key := p.key[:0]
	key = append(key, byte(r.way), byte(r.transport))
	for _, c := range p.classes {
		key = append(key, byte(c.fit(r)))
	}
	p.key = key
	made := p.byFits[string(key)]
	if made == nil {
		made = p.makePlan(r)
		p.byFits[string(key)] = made
		p.held += made.size()
	}
	p.byRoute[r] = made
	return made
}

func (rs *Ruleset) makePlan(r route) *plan {
	fits := make([]fit, len(rs.classes))
	p := &plan{fits: fits}
	behind := make([][]*Rule, len(rs.gates))
	for _, c := range rs.classes {
		if fits[c.id] = c.fit(r); fits[c.id] == 0 {
			continue
		}
		p.passes, p.watchers = append(p.passes, c.passes...), append(p.watchers, c.watchers...)
		for s, rules := range c.direct {
			if fits[c.id].covers(c, stage(s)) {
				p.stages[s].add(rules, rs.options.unfiltered)
			}
		}
		for _, g := range c.gated {
			if list := &behind[g.gate.id]; g.gate.serves(r) && fits[c.id].covers(c, g.gate.stage) {
				*list = append(*list, g.rules[:min(len(g.rules), max(0, maxUngated+1-len(*list)))]...)
			}
		}
	}
	for i, rules := range behind {
		if g := rs.gates[i]; isWorthAScan(rules) {
			p.stages[g.stage].gates = append(p.stages[g.stage].gates, g)
		} else {
			p.stages[g.stage].add(rules, false)
		}
	}
	slices.SortFunc(p.watchers, func(a, b *Rule) int { return cmp.Compare(a.index, b.index) })
	return p
}

// maxUngated is the most rules that a plan evaluates directly to save a gate's scan.
const maxUngated = 16

// isWorthAScan reports whether a gate costs less than evaluating the rules behind it.
// A probe costs next to nothing, and one content's search less than a scan.
func isWorthAScan(rules []*Rule) bool {
	searches := 0
	for _, r := range rules {
		if !r.hasProbe {
			searches++
		}
	}
	return len(rules) > maxUngated || searches > 1
}
