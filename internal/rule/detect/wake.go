package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A worklist holds a rule group's rules for one phase, by the cheapest way to rule each out.
type worklist struct {
	prefilters  []*prefilter
	sieved      []sievedRule    // by a packet's size and flags
	byFixedByte []fixedByteRule // by one byte of the payload
	waiting     []*Rule         // by the flow's having no flowbit
	reading     []*Rule         // by an empty payload
	hosted      bool            // by the ruleset's hostIndex
	always      []*Rule
}

// A sievedRule repeats the rule's sieve, so that a list of them is read in order.
type sievedRule struct {
	minSize, maxSize int32
	forOrdinary      bool // the flags of an ordinary segment pass
	rule             *Rule
}

// A fixedByteRule does the same for its fixed byte.
type fixedByteRule struct {
	offset int32
	value  byte
	rule   *Rule
}

func isOrdinary(flags traffic.TCPFlags) bool { return flags&^traffic.PSH == traffic.ACK }

func passesOrdinary(s *keyword.Sieve) bool {
	return !s.NotFlags.Has(uint8(traffic.ACK)) || !s.NotFlags.Has(uint8(traffic.ACK|traffic.PSH))
}

// add lists rules that no prefilter wakes.
func (w *worklist) add(rules []*Rule, unfiltered bool) {
	for _, r := range rules {
		switch p := r.program; {
		case unfiltered:
			w.always = append(w.always, r)
		case r.isSieved():
			w.sieved = append(w.sieved, sievedRule{int32(p.Sieve.MinSize), int32(p.Sieve.MaxSize), passesOrdinary(&p.Sieve), r})
		case r.hasFixedByte:
			w.byFixedByte = append(w.byFixedByte, fixedByteRule{int32(r.fixedByte.Offset), r.fixedByte.Byte, r})
		case len(p.Awaits) > 0:
			w.waiting = append(w.waiting, r)
		case p.NeedsPayload:
			w.reading = append(w.reading, r)
		case r.isHosted():
			w.hosted = true
		default:
			w.always = append(w.always, r)
		}
	}
}

// wake adds the rules of a phase that the input may match.
func (d *Detector) wake(s phase) {
	w := &d.ruleGroup.phases[s]
	d.wakeAll(w.always)
	if w.hosted {
		d.wakeByHost(d.src)
		d.wakeByHost(d.dst)
	}
	if len(w.waiting) > 0 {
		d.waiting = append(d.waiting, w.waiting)
	}
	if len(w.sieved) > 0 {
		d.sift(w.sieved, d.eval.Packet)
	}
	for _, g := range w.prefilters {
		if len(d.eval.Payload) > 0 || s >= headPhase || !g.view.IsPayload() {
			d.scan(g)
		}
	}
	if s == bodyPhase && len(w.byFixedByte) > 0 {
		d.eval.Payload, _ = d.eval.Message.Buffer(traffic.Payload)
	}
	if len(d.eval.Payload) == 0 && s < headPhase {
		return
	}
	d.wakeAll(w.reading)
	d.testFixedBytes(w.byFixedByte, d.eval.Payload)
	for _, cut := range d.chunk.Cuts {
		d.testFixedBytes(w.byFixedByte, d.eval.Payload[cut:])
	}
}

func (d *Detector) wakeAll(rules []*Rule) {
	for _, r := range rules {
		d.woken = append(d.woken, r.index)
	}
}

// wakeFitting wakes those of some rules that are in the rule group.
func (d *Detector) wakeFitting(rules []*Rule, s phase) {
	for _, r := range rules {
		if d.ruleGroup.fits[r.headerGroup.id].covers(r.headerGroup, s) {
			d.woken = append(d.woken, r.index)
		}
	}
}

func (d *Detector) sift(rules []sievedRule, p *traffic.Packet) {
	size, ordinary := int32(len(p.Payload)), d.route.transport != overTCP || isOrdinary(p.TCP.Flags)
	for i := range rules {
		if s := &rules[i]; s.minSize <= size && size <= s.maxSize && (s.forOrdinary || !ordinary) {
			d.woken = append(d.woken, s.rule.index)
		}
	}
}

func (d *Detector) testFixedBytes(rules []fixedByteRule, data []byte) {
	for i := range rules {
		if p := &rules[i]; int(p.offset) < len(data) && data[p.offset] == p.value {
			d.woken = append(d.woken, p.rule.index)
		}
	}
}

// wokenInOrder returns each woken rule once, in the order of evaluation.
func (d *Detector) wokenInOrder() []ruleIndex {
	if len(d.waiting) > 0 && (!d.eval.State.IsEmpty() || slices.ContainsFunc(d.woken, d.setsBits)) {
		for _, rules := range d.waiting {
			d.wakeAll(rules)
		}
	}
	if len(d.woken) > 1 {
		slices.Sort(d.woken)
		d.woken = slices.Compact(d.woken)
	}
	return d.woken
}

func (d *Detector) setsBits(i ruleIndex) bool { return len(d.rules[i].program.Sets) > 0 }
