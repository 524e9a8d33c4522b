package detect

import (
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/base/pool"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A Conversation says where an input belongs.
type Conversation struct {
	Flow      *traffic.Flow // nil for a fragment
	State     *FlowState    // nil if Flow is
	Direction traffic.Direction
	App       traffic.App
	Time      traffic.Time
	// Turn is the chunk that completed a message, if there is one. A turn is what one side
	// sends before the other answers.
	Turn []byte
	// Unframed says that only line ends part the messages of the flow's protocol, if it has one.
	Unframed bool
	// SkipPlaces leaves all but Rule out of the hits, which saves locating each pcre.
	SkipPlaces  bool
	RoughPlaces bool            // only the packet in which a match in a stream ends is wanted: see keyword.Evaluator.Rough
	AllPlaces   bool            // fills in the Places of the hits
	Carrier     keyword.Carrier // of a message
}

// A Hit is a rule that matched.
type Hit struct {
	Rule       *Rule
	Buffer     string // empty if the rule tests no bytes
	Data       []byte // the buffer, valid as long as the input and until the Detector's next call
	Start, End int
	Evidence   []Evidence
	Places     []Place  // of each content and pcre
	Lookups    *Lookups // nil unless the rule has a dataset that changes or is in JSON
}

// A Place is a stretch of a buffer.
type Place = keyword.Place

// Evidence is what one option of a hit's rule rests on.
type Evidence = keyword.Evidence

// Counters counts a Detector's work.
type Counters struct {
	RetryBudget uint64 // evaluations that were given up for their retries
	StreamCuts  uint64 // times that a stream's bytes were dropped while a rule could still have matched them
	PCRE        pcre.Counts
	Messages    MessageCounts
}

// Add adds other to c.
func (c *Counters) Add(other Counters) {
	c.RetryBudget += other.RetryBudget
	c.StreamCuts += other.StreamCuts
	c.PCRE.Add(other.PCRE)
	c.Messages.Add(other.Messages)
}

// A Detector inspects inputs. The hits that it returns are valid until its next call.
type Detector struct {
	groupCache
	eval          keyword.Evaluator
	messageCounts MessageCounts

	// The current input.
	state       *FlowState
	skipPlaces  bool
	roughPlaces bool
	allPlaces   bool
	src, dst    netip.Addr
	route       route
	ruleGroup   *ruleGroup
	stream      streamState
	workLimit   int64 // see hasBudget
	turnViews   int   // messages that have been shown the last chunk

	woken    []ruleIndex
	waiting  [][]*Rule // to be woken if a flowbit may be on
	hits     []Hit
	evidence []Evidence         // of all the hits
	passed   *Rule              // the pass rule that matched
	untraced []tracedRule       // see explain
	passers  map[flowSide]*Rule // for explanations: the pass rule that last matched

	bodyChange Hit
	leapers    []*Rule // nil until a long body has come: see wakeLeapers
	spareTurns pool.Values[turn]
	cuts       uint64

	scanners []scanners // by prefilter
	scanning *prefilter
	unlisted [1 << unlistedBits]netip.Addr // see wakeByHost
	onMatch  func(matcher.Match) bool
}

// NewDetector returns a Detector for one goroutine. The builder, which may be nil,
// makes the automata of the pcre options that it is the first to reach.
func (rs *Ruleset) NewDetector(builder *pcre.Builder) *Detector {
	d := &Detector{groupCache: groupCache{Ruleset: rs}, scanners: make([]scanners, len(rs.prefilters))}
	d.eval.PCRE.Builder = builder
	if rs.profile != nil {
		d.eval.Meter = rs.profile.addTime
	}
	d.onMatch = func(m matcher.Match) bool {
		d.wakeFitting(d.scanning.wakes[m.ID], d.scanning.phase)
		return true
	}
	return d
}

// Counters returns the counts so far.
func (d *Detector) Counters() Counters {
	return Counters{d.eval.OverBudget, d.cuts, d.eval.PCRE.Counts, d.messageCounts}
}

// Packet inspects a packet. If it is streamed, its payload reaches Stream too, and
// only the rules that need a single packet look at it here.
func (d *Detector) Packet(c *Conversation, p *traffic.Packet, streamed bool) []Hit {
	if streamed && d.isCalm(c, p) {
		return nil
	}
	t := overOther
	if p.HasTransport {
		t = transportOf(p.Proto)
	} else if !p.IsIP() {
		t = overLink
	}
	d.src, d.dst, d.route.src, d.route.dst = p.Src, p.Dst, p.SrcPort, p.DstPort
	if !d.begin(c, t) {
		return nil
	}
	d.eval.Packet, d.eval.Payload = p, p.Payload
	whole := !streamed && len(p.Payload) > 0
	if d.explanations != nil {
		d.explain(func(r *Rule) bool { return r.runsAt(packetPhase) || whole && r.program.Scope == keyword.Payloads })
	}
	d.wake(packetPhase)
	if whole {
		d.wake(payloadPhase)
	}
	if streamed && len(d.woken) == 0 && d.explanations == nil {
		d.noteCalm(c)
	}
	isFirst := c.Flow == nil || c.Flow.Packets[c.Direction] <= 1
	for _, i := range d.wokenInOrder() {
		r := d.rules[i]
		if r.program.Scope != keyword.Streams && (isFirst || !r.program.OncePerFlow) && d.admits(r) && d.eval.Match(r.program) {
			d.matched(r)
		}
	}
	return d.finish(len(p.Payload) > 0, whole)
}

func (d *Detector) beginFlow(c *Conversation) bool {
	src, dst := &c.Flow.Client, &c.Flow.Server
	if c.Direction == traffic.ToClient {
		src, dst = dst, src
	}
	d.src, d.dst, d.route.src, d.route.dst = src.Addr(), dst.Addr(), src.Port(), dst.Port()
	return d.begin(c, transportOf(c.Flow.Proto))
}

// begin sets the Detector up for an input whose addresses and ports it has been given,
// and reports whether that is to be inspected.
func (d *Detector) begin(c *Conversation, t transport) bool {
	in := &d.eval.Input
	in.Flow, in.State, in.Direction, in.App, in.Time = c.Flow, nil, c.Direction, c.App, c.Time
	in.Packet, in.Message, in.Payload, in.Skipped = nil, nil, nil, 0
	d.state, d.skipPlaces, d.roughPlaces, d.allPlaces = c.State, c.SkipPlaces, c.RoughPlaces, c.AllPlaces
	if c.State != nil {
		if c.State.Bypassed && !c.State.IsBypassing(in) {
			return false
		}
		in.State = &c.State.State
	}
	d.eval.Reset()
	d.bodyChange.Rule = nil
	d.evidence = d.evidence[:0]
	d.route.transport, d.route.isV6, d.route.way, d.route.app = t, !d.src.Is4(), c.Direction, c.App
	d.ruleGroup = d.groupFor(&d.route)
	d.woken, d.waiting, d.hits, d.passed = d.woken[:0], d.waiting[:0], d.hits[:0], nil
	return true
}

// admits checks the addresses of a rule whose header group fits.
func (d *Detector) admits(r *Rule) bool {
	if len(d.untraced) > 0 {
		d.traceUpTo(r.index)
	}
	return r.anyHosts || r.admitsHosts(d.src, d.dst, d.ruleGroup.fit(r.headerGroup))
}

// matched acts on a rule for which the evaluator has just found a match.
func (d *Detector) matched(r *Rule) {
	p := r.program
	if d.eval.Apply(p) {
		d.state.changes++
		d.noteBodyChange(r)
	}
	if r.Action == rulesets.Pass && (d.passed == nil || r.program.PassesFlow) {
		d.passed = r
	}
	if d.explanations != nil {
		d.explainEffects(r)
	}
	if d.profile != nil {
		d.profile[p].matches.Add(1)
	}
	if p.Silent && len(p.HostBits) == 0 && !p.HasDynamicSet() {
		return
	}
	var place keyword.Place
	earlier := len(d.evidence)
	if !d.skipPlaces {
		d.eval.Rough = d.roughPlaces && len(d.ruleGroup.passes) == 0
		place, d.evidence = d.eval.Place(p), d.eval.AppendEvidence(d.evidence, p)
		d.eval.Rough = false
	}
	var places []Place
	if d.allPlaces {
		places = d.eval.Places(p)
	}
	d.hits = append(d.hits, Hit{r, place.Buffer, place.Data, place.Start, place.End, d.evidence[earlier:], places, d.eval.Lookups(p)})
}
