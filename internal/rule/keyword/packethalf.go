package keyword

import (
	"fmt"
	"slices"
	"unique"

	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A Carrier knows the packets that brought a message.
type Carrier interface {
	// Packets returns the number of the first packet of the message's turn. If one
	// of them has not been to the rules on packets yet, it returns that too.
	Packets() (first uint64, inHand *traffic.Packet)
}

// splitOffPacketHalf handles a rule that tests both a packet's header and a protocol's buffers:
//
//	ttl:1; http_uri; content:"/admin";
//
// A message is inspected when its packets are gone. So the tests of a packet become a Program of their
// own, which notes in the flow's state the last packet with data that passed them, and the rule
// asks that this be one of the message's turn. Other rules' packets pay nothing for that.
func (b *builder) splitOffPacketHalf() error {
	onMessages := b.Needs != traffic.Needs{} || slices.ContainsFunc(b.clauses, func(c *clause) bool { return c.view != nil && c.view.inMessage() })
	if b.packetOption < 0 || !onMessages || b.side != eitherSide || b.rule.Action == rulesets.Pass {
		return nil
	}
	half := newBuilder(b.compiler, b.rule)
	half.variables, half.Patterns, half.Silent = b.variables, b.Patterns, true
	half.Sieve.MinSize, half.Sieve.NotFlags = 1, b.Sieve.NotFlags
	onPacket := func(c *clause) bool { return c.view != nil && c.view.header != nil }
	half.guards, b.guards = partition(b.guards, func(g guard) bool { return slices.Contains(b.packetOptions, g.option) })
	half.clauses, b.clauses = partition(b.clauses, onPacket)
	half.steps, b.steps = partition(b.steps, func(n node) bool { return onPacket(n.clause) })
	half.guards = append(half.guards, guard{option: b.packetOption, holds: func(in *Input) bool { return len(in.Payload) > 0 }})

	name := unique.Make(fmt.Sprintf("packet, %d:%d", b.rule.GID, b.rule.SID))
	half.effects = []effect{func(in *Input) bool {
		in.State.set(name, in.Packet.Number)
		return false
	}}
	b.guards = append(b.guards, guard{option: b.packetOption, holds: func(in *Input) bool {
		if in.Carrier == nil {
			return false
		}
		first, inHand := in.Carrier.Packets()
		passed, _ := in.State.get(name)
		return passed >= first || inHand != nil && holdsForPacket(half.Program, in, inHand)
	}})
	b.packetOption, b.packetHalf = -1, half.Program
	return half.link()
}

func holdsForPacket(p *Program, message *Input, packet *traffic.Packet) bool {
	e := &Evaluator{Input: *message}
	e.Message, e.Packet, e.Payload = nil, packet, packet.Payload
	return e.Match(p)
}

// programs returns what has been built. The half for packets goes wherever the rule does.
func (b *builder) programs() []*Program {
	half := b.packetHalf
	if half == nil {
		return []*Program{b.Program}
	}
	half.Ways, half.Apps, half.Services = b.Ways, b.Apps, b.Services
	half.Protocol, half.HasService, half.ImpliesService = b.Protocol, b.HasService, b.ImpliesService
	return []*Program{b.Program, half}
}

func partition[T any](all []T, test func(T) bool) (passed, rest []T) {
	for _, item := range all {
		if test(item) {
			passed = append(passed, item)
		} else {
			rest = append(rest, item)
		}
	}
	return passed, rest
}
