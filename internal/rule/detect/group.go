package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A stage is a kind of input, with the rules that run on it.
type stage uint8

const (
	packetStage  stage = iota // a packet, for the rules that need one
	payloadStage              // a stream's chunk, or a payload that is in no stream
	headStage                 // a message's parts, in the order of traffic.Part
	bodyStage
	trailerStage
	numStages
)

func (r *Rule) runsAt(s stage) bool {
	switch r.program.Scope {
	case keyword.Packets:
		return s == packetStage
	case keyword.Messages:
		return s >= headStage && r.program.Parts[s-headStage]
	}
	return s == payloadStage || s == bodyStage && r.header.inBodies || s == packetStage && r.early
}

// A class holds the rules that have the same header.
type class struct {
	header
	id     int
	direct [numStages][]*Rule // evaluated on every input
	gated  []gatedRules
	// passes and watchers are also evaluated at other stages than their own.
	passes, watchers []*Rule
}

type gatedRules struct {
	gate  *gate
	rules []*Rule
}

// A gate finds, in one buffer, the literals that wake rules.
type gate struct {
	gateKey
	id       int
	literals []keyword.Literal
	wakes    [][]*Rule // by literal
	db       *matcher.Database
}

// A gateKey says which inputs a gate scans.
type gateKey struct {
	view      *keyword.View
	stage     stage
	way       traffic.Direction
	transport transport // overOther for messages, whose buffers tell protocols apart
}

func gateTransport(s stage, t transport) transport {
	if s >= headStage || t > overUDP {
		return overOther
	}
	return t
}

func (g *gate) serves(r route) bool {
	return g.way == r.way && g.transport == gateTransport(g.stage, r.transport)
}

type grouper struct {
	*Ruleset
	classOf   map[header]*class
	gateOf    map[gateKey]*gate
	literalOf map[gateLiteral]int
	sharedOf  map[classGate]int
}

type gateLiteral struct {
	*gate
	keyword.Literal
}

type classGate struct {
	*class
	*gate
}

// group sorts the rules into classes and gates.
func (rs *Ruleset) group() {
	g := grouper{rs, map[header]*class{}, map[gateKey]*gate{}, map[gateLiteral]int{}, map[classGate]int{}}
	for _, r := range rs.rules {
		c := g.classOf[r.header]
		if c == nil {
			c = &class{header: r.header, id: len(rs.classes)}
			g.classOf[r.header], rs.classes = c, append(rs.classes, c)
		}
		r.class = c
		for s := range numStages {
			if !r.runsAt(s) {
				continue
			}
			if rs.options.unfiltered || !r.isGated() {
				c.direct[s] = append(c.direct[s], r)
			} else {
				g.addToGates(r, s)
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
	rs.ports = classifyPorts(rs.classes)
}

// isGated reports whether a literal wakes the rule. A weak literal in the payload
// would fire on most packets of every flow, so a rule that can do without is
// evaluated directly: one that a probe turns away, or that few flows get.
func (r *Rule) isGated() bool {
	if r.key.View == nil || r.isSieved() {
		return false
	}
	if r.key.Bits >= keyword.WeakBits || !r.key.View.IsVerbatim() {
		return true
	}
	return !r.hasProbe && r.header.isBroad()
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

func (g *grouper) addToGates(r *Rule, s stage) {
	for way, ok := range r.header.ways {
		var done transportSet
		for t := range numTransports {
			key := gateKey{r.key.View, s, traffic.Direction(way), gateTransport(s, t)}
			if ok && r.header.transports.has(t) && !done.has(key.transport) {
				done |= 1 << key.transport
				g.addToGate(r, key)
			}
		}
	}
}

func (g *grouper) addToGate(r *Rule, key gateKey) {
	target := g.gateOf[key]
	if target == nil {
		target = &gate{gateKey: key, id: len(g.gates)}
		g.gateOf[key], g.gates = target, append(g.gates, target)
	}
	for _, literal := range r.key.Literals {
		i, ok := g.literalOf[gateLiteral{target, literal}]
		if !ok {
			i = len(target.literals)
			g.literalOf[gateLiteral{target, literal}] = i
			target.literals, target.wakes = append(target.literals, literal), append(target.wakes, nil)
		}
		target.wakes[i] = append(target.wakes[i], r)
	}
	c := r.class
	i, ok := g.sharedOf[classGate{c, target}]
	if !ok {
		i = len(c.gated)
		g.sharedOf[classGate{c, target}], c.gated = i, append(c.gated, gatedRules{gate: target})
	}
	c.gated[i].rules = append(c.gated[i].rules, r)
}
