package detect

import (
	"cmp"
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
)

// A ruleGroup holds the rules that apply to an input, given its route. Routes that
// the same header groups fit share one.
type ruleGroup struct {
	route            route  // any one of them
	fits             []fit  // by header group, for the first maxFits
	calmBelow        uint16 // see calm
	phases           [numPhases]worklist
	passes, watchers []*Rule
	streamReach
}

// maxFits is more than the header groups of a whole public ruleset. It keeps the size of a rule
// group from growing with a block list.
const maxFits = 2048

func (g *ruleGroup) fit(h *headerGroup) fit {
	if h.id < len(g.fits) {
		return g.fits[h.id]
	}
	return h.fit(g.route)
}

func (g *ruleGroup) size() int {
	size := len(g.fits) + int(unsafe.Sizeof(*g))
	for i := range g.phases {
		w := &g.phases[i]
		size += 48 * (len(w.sieved) + len(w.flagged))
		size += 16 * (len(w.prefilters) + len(w.byFixedByte) + len(w.waiting) + len(w.reading) + len(w.always))
	}
	return size
}

// A Detector starts afresh once it remembers maxRoutes routes, or its rule groups hold about maxGroupBytes.
const (
	maxRoutes     = 1 << 14
	maxGroupBytes = 16 << 20
)

const recentBits = 10

// recentGroups holds the rule groups of some routes, by hash.
type recentGroups [1 << recentBits]recentGroup

type recentGroup struct {
	key       uint64
	ruleGroup *ruleGroup
}

// slot returns the place of a route, given its ports, and whether it holds that route's group.
// Routes are compared as one word: comparing a struct that was just written field by field stalls the processor.
func (g *recentGroups) slot(r *route, src, dst uint16) (slot *recentGroup, known bool) {
	key := uint64(src)<<48 | uint64(dst)<<32 | uint64(r.app)<<16 | uint64(r.transport)<<8 | uint64(r.way)<<1
	if r.isV6 {
		key |= 1
	}
	slot = &g[key*0x9e3779b97f4a7c15>>(64-recentBits)]
	known = slot.key == key && slot.ruleGroup != nil
	slot.key = key
	return slot, known
}

// A groupCache makes rule groups as their routes first occur, and remembers them.
type groupCache struct {
	*Ruleset
	byPorts, byClasses recentGroups // the first spares a look at the classes of the ports

	byRoute map[route]*ruleGroup
	byFits  map[string]*ruleGroup
	held    int
	key     []byte
	fitting []*headerGroup
}

// groupFor returns the rule group of a route. It runs for every input.
func (c *groupCache) groupFor(r *route) *ruleGroup {
	exact, known := c.byPorts.slot(r, r.src, r.dst)
	if !known {
		exact.ruleGroup = c.groupForClasses(*r)
	}
	return exact.ruleGroup
}

func (c *groupCache) groupForClasses(r route) *ruleGroup {
	r.src, r.dst = c.ports[r.src], c.ports[r.dst]
	slot, known := c.byClasses.slot(&r, r.src, r.dst)
	if !known {
		slot.ruleGroup = c.lookUp(r)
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
	fitting := c.fitting[:0]
	for h := range c.byPort.candidates(r) {
		if h.fit(r) != 0 {
			fitting = append(fitting, h)
		}
	}
	slices.SortFunc(fitting, func(a, b *headerGroup) int { return cmp.Compare(a.id, b.id) })
	fitting = slices.Compact(fitting)
	key := c.key[:0]
	key = append(key, byte(r.way), byte(ftpdata.ServiceDirection(r.app, r.way)), byte(r.transport))
	for _, h := range fitting {
		key = append(binary.AppendUvarint(key, uint64(h.id)), byte(h.fit(r)))
	}
	c.key, c.fitting = key, fitting
	made := c.byFits[string(key)]
	if made == nil {
		made = c.makeGroup(r, fitting)
		c.byFits[string(key)] = made
		c.held += made.size() + len(key)
	}
	c.byRoute[r] = made
	return made
}

// makeGroup makes the rule group of a route from the header groups that fit it.
func (rs *Ruleset) makeGroup(r route, fitting []*headerGroup) *ruleGroup {
	g := &ruleGroup{route: r, fits: make([]fit, min(len(rs.headerGroups), maxFits))}
	// For each prefilter, the rules that it would wake: no more than isWorthAScan needs to see.
	behind := make([][]*Rule, len(rs.prefilters))
	for _, h := range fitting {
		f := h.fit(r)
		if h.id < len(g.fits) {
			g.fits[h.id] = f
		}
		g.passes, g.watchers = append(g.passes, h.passes...), append(g.watchers, h.watchers...)
		if f.covers(h, payloadPhase) {
			g.add(&h.stream)
		}
		for ph, rules := range h.direct {
			if f.covers(h, phase(ph)) {
				g.phases[ph].hosted = g.phases[ph].hosted || h.hosted[ph]
				g.phases[ph].add(rules, r.transport, rs.options.unfiltered)
			}
		}
		for _, share := range h.prefiltered {
			if share.prefilter.serves(r.seenBy(&h.header)) && f.covers(h, share.prefilter.phase) {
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
			g.phases[filter.phase].add(rules, r.transport, false)
		}
	}
	g.calmBelow = g.phases[packetPhase].leastWaking()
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
