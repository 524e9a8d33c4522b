package keyword

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/packet/anomaly"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// neverRaised ends the cause for which a rule that waits for an unknown event is skipped.
const neverRaised = " is never raised"

// UnraisedEvent returns the event for which a rule was skipped, or false if the cause is another.
func UnraisedEvent(cause string) (string, bool) {
	cause, ok := strings.CutSuffix(cause, `"`+neverRaised)
	return cause[strings.LastIndexByte(cause, '"')+1:], ok
}

func unraised(event string) error { return fmt.Errorf("the event %q%s", event, neverRaised) }

// packetEvent returns the parser of a keyword that names an event of package anomaly, less a prefix.
func packetEvent(prefix string) parser {
	return func(b *builder, value string) error {
		event := prefix + strings.Replace(strings.ToLower(unquote(value)), "_with_different_ack", "_with_diff_ack", 1)
		switch {
		case !anomaly.IsRaised(event):
			return unraised(value)
		case strings.HasPrefix(event, "stream."):
			b.awaitEvent(event, traffic.StreamEvents)
		default:
			b.awaitEvent(event, traffic.HeaderEvents)
		}
		return nil
	}
}

// headerProtos are the IP protocols that a rule's header can name.
var headerProtos = map[string][]traffic.IPProto{
	"tcp": {traffic.ProtoTCP}, "tcp-pkt": {traffic.ProtoTCP}, "tcp-stream": {traffic.ProtoTCP}, "udp": {traffic.ProtoUDP}, "sctp": {traffic.ProtoSCTP},
	"icmp": {traffic.ProtoICMP, traffic.ProtoICMPv6}, "icmpv4": {traffic.ProtoICMP}, "icmpv6": {traffic.ProtoICMPv6},
}

func (b *builder) awaitEvent(event string, from traffic.Scrutiny) {
	b.Scrutiny |= from
	b.AwaitsEvent = true
	if protos, ok := headerProtos[b.Protocol]; ok {
		b.packetGuard(func(p *traffic.Packet) bool { return slices.Contains(protos, p.Proto) })
	}
	b.packetGuard(func(p *traffic.Packet) bool { return p.Findings != nil && slices.Contains(p.Findings.Events, event) })
}

// eventPrefixes maps other names of protocols to the ones under which their events are declared.
var eventPrefixes = map[string]string{"http1": "http", "ikev2": "ike"}

func parseAppEvent(b *builder, value string) error {
	event := strings.ToLower(unquote(value))
	if prefix, rest, _ := strings.Cut(event, "."); eventPrefixes[prefix] != "" {
		event = eventPrefixes[prefix] + "." + rest
	}
	switch {
	case slices.Contains(protocol.SideEvents, event):
		b.awaitEvent(event, traffic.EachSide)
	case protocol.HasEvent(event) && strings.HasPrefix(event, "http."): // which works its many events out on demand
		b.need(traffic.Event)
		b.Apps = b.Apps.Intersect(webApps)
		b.guard(func(in *Input) bool {
			if in.Message == nil {
				return false
			}
			_, raised := in.Message.Field(traffic.Event, event)
			return raised
		})
	case protocol.HasEvent(event):
		b.valueGuard(traffic.Event, func(raised []byte) bool { return string(raised) == event })
	default:
		return unraised(value)
	}
	return nil
}
