package detect

import (
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Few rules test single packets, so most segments of most connections wake none. A calm is a flow's
// note of that. It lets them pass without a look at the rule group, which is seldom in the cache.
type calm struct {
	// It holds for these rules, and the route that this protocol and client's port stand for.
	ruleset uint32
	client  uint16
	app     traffic.App

	below [2]uint16 // by direction: no ordinary segment with a smaller payload wakes a rule
}

func (d *Detector) isOfRoute(k *calm, c *Conversation) bool {
	return k.ruleset == uint32(d.serial) && k.app == c.App && k.client == c.Flow.Client.Port()
}

// isCalm reports whether a streamed segment is known to wake no rule.
func (d *Detector) isCalm(c *Conversation, p *traffic.Packet) bool {
	k := &c.State.calm
	return len(p.Payload) < int(k.below[c.Direction]) && isOrdinary(p.TCP.Flags) && !p.HasEvents() &&
		d.isOfRoute(k, c) && c.State.IsEmpty()
}

// noteCalm is told of a streamed segment that has woken no rule. Neither do its addresses, then.
func (d *Detector) noteCalm(c *Conversation) {
	k := &c.State.calm
	if !d.isOfRoute(k, c) {
		*k = calm{ruleset: uint32(d.serial), client: c.Flow.Client.Port(), app: c.App}
	}
	k.below[c.Direction] = d.ruleGroup.calmBelow
}

// leastWaking returns the least payload with which an ordinary segment can wake a rule of the
// list, in a flow that has no flowbits and whose addresses wake none.
func (w *worklist) leastWaking() uint16 {
	least := math.MaxUint16
	if len(w.always) > 0 || slices.ContainsFunc(w.prefilters, func(f *prefilter) bool { return !f.view.IsPayload() }) {
		return 0
	}
	if len(w.prefilters)+len(w.reading)+len(w.byFixedByte) > 0 {
		least = 1
	}
	for _, s := range w.sieved {
		least = min(least, int(s.minSize))
	}
	return uint16(least)
}
