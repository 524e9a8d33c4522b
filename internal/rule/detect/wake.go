package detect

import (
	"bytes"
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/regex"
)

// A worklist holds a rule group's rules for one phase. To wake a rule is to list it for
// evaluation. Each rule is filed under the cheapest test that can leave it asleep.
type worklist struct {
	prefilters  []*prefilter
	sieved      []sievedRule    // woken if the packet's size and header fit
	flagged     []sievedRule    // the same, for those that no ordinary segment passes
	byFixedByte []fixedByteRule // woken if one byte of the payload fits
	waiting     []*Rule         // woken if a flowbit may be on
	reading     []*Rule         // woken if there is a payload
	hosted      bool            // some are woken by address: see hostIndex
	onEvent     []*Rule         // woken if the packet has events
	always      []*Rule
}

// A sievedRule holds a copy of the rule's [keyword.Sieve], so that going through a list
// of them reads memory in order and touches no Rule.
type sievedRule struct {
	minSize, maxSize int32
	rule             ruleIndex
	// The payload must have the needle at an offset, or anywhere, unless that is noNeedle.
	at       int32
	needle   byte
	notKinds regex.ByteSet // see kindOf
}

const anywhere, noNeedle = -1, -2

// kindOf returns the byte of a header that rules test most: the TCP flags, or the ICMP type.
func kindOf(p *traffic.Packet, t transport) uint8 {
	if t == overTCP {
		return uint8(p.TCP.Flags)
	}
	return p.ICMP.Type
}

func sievedRuleOf(r *Rule, t transport) sievedRule {
	s := &r.program.Sieve
	sieved := sievedRule{minSize: int32(s.MinSize), maxSize: int32(s.MaxSize), rule: r.index, at: noNeedle}
	if r.hasFixedByte {
		sieved.needle, sieved.at = r.fixedByte.Byte, int32(r.fixedByte.Offset)
	} else if needle, ok := r.fast.RarestByte(); ok {
		sieved.needle, sieved.at = needle, anywhere
	}
	switch t {
	case overTCP:
		sieved.notKinds = s.NotFlags
	case overICMP, overICMPv6:
		sieved.notKinds = s.NotICMPTypes
	}
	return sieved
}

// A fixedByteRule does the same for its fixed byte.
type fixedByteRule struct {
	offset int32
	value  byte
	rule   *Rule
}

// isOrdinary reports whether the flags are those of a plain data segment: ACK, perhaps with PSH.
func isOrdinary(flags traffic.TCPFlags) bool { return flags&^traffic.PSH == traffic.ACK }

func passesOrdinary(s *keyword.Sieve) bool {
	return !s.NotFlags.Has(uint8(traffic.ACK)) || !s.NotFlags.Has(uint8(traffic.ACK|traffic.PSH))
}

// add lists rules that no prefilter wakes.
func (w *worklist) add(rules []*Rule, t transport, unfiltered bool) {
	for _, r := range rules {
		switch p := r.program; {
		case unfiltered:
			w.always = append(w.always, r)
		case p.AwaitsEvent:
			w.onEvent = append(w.onEvent, r)
		case r.isSieved():
			sieved := sievedRuleOf(r, t)
			if passesOrdinary(&p.Sieve) {
				w.sieved = append(w.sieved, sieved)
			} else {
				w.flagged = append(w.flagged, sieved)
			}
		case r.hasFixedByte:
			w.byFixedByte = append(w.byFixedByte, fixedByteRule{int32(r.fixedByte.Offset), r.fixedByte.Byte, r})
		case len(p.Awaits) > 0:
			w.waiting = append(w.waiting, r)
		case p.NeedsPayload:
			w.reading = append(w.reading, r)
		default:
			w.always = append(w.always, r)
		}
	}
}

// wake adds the rules of a phase that the input may match.
func (d *Detector) wake(ph phase) {
	w := &d.ruleGroup.phases[ph]
	d.wakeAll(w.always)
	if len(w.onEvent) > 0 && d.eval.Packet.HasEvents() {
		d.wakeAll(w.onEvent)
	}
	if w.hosted {
		d.wakeByHosts(ph)
	}
	if len(w.waiting) > 0 {
		d.waiting = append(d.waiting, w.waiting)
	}
	if len(w.sieved) > 0 {
		d.sift(w.sieved)
	}
	if len(w.flagged) > 0 && (d.route.transport != overTCP || !isOrdinary(d.eval.Packet.TCP.Flags)) {
		d.sift(w.flagged)
	}
	for _, filter := range w.prefilters {
		if filter.kind != endRegexes && (len(d.eval.Payload) > 0 || ph >= headPhase || !filter.view.IsPayload()) {
			d.scan(filter)
		}
	}
	if ph == bodyPhase && len(w.byFixedByte) > 0 {
		d.eval.Payload, _ = d.eval.Message.Buffer(traffic.Payload)
	}
	if len(d.eval.Payload) == 0 && ph < headPhase {
		return
	}
	d.wakeAll(w.reading)
	d.testFixedBytes(w.byFixedByte, d.eval.Payload)
}

func (d *Detector) wakeAll(rules []*Rule) {
	for _, r := range rules {
		d.woken = append(d.woken, r.index)
	}
}

// wakeFitting wakes those of some rules that are in the rule group.
func (d *Detector) wakeFitting(rules []*Rule, ph phase) {
	for _, r := range rules {
		if d.ruleGroup.fit(r.headerGroup).covers(r.headerGroup, ph) {
			d.woken = append(d.woken, r.index)
		}
	}
}

func (d *Detector) sift(rules []sievedRule) {
	payload, kind := d.eval.Packet.Payload, kindOf(d.eval.Packet, d.route.transport)
	size := int32(len(payload))
	for i := range rules {
		if s := &rules[i]; s.minSize <= size && size <= s.maxSize && !s.notKinds.Has(kind) && s.hasNeedle(payload) {
			d.woken = append(d.woken, s.rule)
		}
	}
}

func (s *sievedRule) hasNeedle(payload []byte) bool {
	if s.at == anywhere {
		return bytes.IndexByte(payload, s.needle) >= 0
	}
	return s.at == noNeedle || int(s.at) < len(payload) && payload[s.at] == s.needle
}

func (d *Detector) testFixedBytes(rules []fixedByteRule, data []byte) {
	for i := range rules {
		if fixed := &rules[i]; int(fixed.offset) < len(data) && data[fixed.offset] == fixed.value {
			d.woken = append(d.woken, fixed.rule.index)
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
	if len(d.woken) > 0 && d.profile != nil {
		d.countWakes()
	}
	return d.woken
}

func (d *Detector) setsBits(i ruleIndex) bool { return len(d.rules[i].program.Sets) > 0 }
