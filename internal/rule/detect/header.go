package detect

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A transport is what a rule's header can ask of a packet's protocol.
type transport uint8

const (
	overTCP transport = iota
	overUDP
	overICMP
	overICMPv6
	overSCTP
	overOther // also fragments and broken headers
	overLink  // a frame without a usable IP header
	numTransports
)

var transportProtos = [overOther]traffic.IPProto{traffic.ProtoTCP, traffic.ProtoUDP, traffic.ProtoICMP, traffic.ProtoICMPv6, traffic.ProtoSCTP}

func transportOf(proto traffic.IPProto) transport {
	for t, known := range &transportProtos {
		if proto == known {
			return transport(t)
		}
	}
	return overOther
}

func (t transport) hasPorts() bool { return t == overTCP || t == overUDP || t == overSCTP }

type transportSet uint8

const anyTransport transportSet = 1<<overLink - 1 // of IP

func (s transportSet) has(t transport) bool { return s>>t&1 != 0 }

var networkProtocols = map[string]struct {
	transports transportSet
	notV4      bool
	notV6      bool
}{
	"tcp": {transports: 1 << overTCP}, "tcp-pkt": {transports: 1 << overTCP}, "tcp-stream": {transports: 1 << overTCP},
	"udp": {transports: 1 << overUDP}, "sctp": {transports: 1 << overSCTP},
	"icmp":   {transports: 1<<overICMP | 1<<overICMPv6},
	"icmpv4": {transports: 1 << overICMP}, "icmpv6": {transports: 1 << overICMPv6},
	"ip": {transports: anyTransport}, "pkthdr": {transports: anyTransport | 1<<overLink},
	"ether": {transports: anyTransport | 1<<overLink}, "arp": {transports: 1 << overLink}, "igmp": {transports: 1 << overOther},
	"ipv4": {transports: anyTransport, notV6: true}, "ip4": {transports: anyTransport, notV6: true},
	"ipv6": {transports: anyTransport, notV4: true}, "ip6": {transports: anyTransport, notV4: true},
}

// A header is all that a rule asks of a flow except its addresses, which differ too often
// to group rules by. Options such as flow and service are part of it.
type header struct {
	transports   transportSet
	excluded     transportSet // by ip_proto
	notV4, notV6 bool
	ways         [2]bool
	// waysByService says that ways go by the roles in the protocol, as in Snort 3, not by who connected.
	waysByService bool
	apps          traffic.AppSet // the flow must be one of these

	src, dst *rulesets.PortSet
	// forward lets the rule's source be the sender, and backward the receiver.
	forward, backward bool

	// In Snort, a flow whose protocol is in services matches on any port. In Snort 3, one
	// whose protocol is in rivals (the others that Snort knows) matches on none.
	services, rivals traffic.AppSet
	// inBodies says that contents with no buffer are also sought in decoded HTTP bodies,
	// which is all of HTTP that Snort 3 shows them. If the rule's ports fit the flow, the
	// stream is searched too, as it was sent; if only its service does, the bodies alone are.
	inBodies bool
}

// snortServices are the protocols that Snort 3 names by itself. To a flow of any
// other it applies the rules' ports, whatever their service.
var snortServices = appsNamed("http", "tls", "ftp", "ftp-data", "smtp", "pop3", "imap", "sip", "ssh", "telnet", "dns", "smb", "dcerpc")

var webApps = appsNamed("http")

func appsNamed(names ...string) (set traffic.AppSet) {
	for _, name := range names {
		set = set.Union(protocol.AppsNamed(name))
	}
	return set
}

// headerOf returns the header of a rule's program. The reply half of a "=>" rule has its ends swapped.
func headerOf(rule *rulesets.Rule, p *keyword.Program, isReply bool) (header, error) {
	h := header{
		ways: p.Ways, apps: p.Apps, src: rule.SrcPorts, dst: rule.DstPorts, services: p.Services.Intersect(snortServices),
		forward: !isReply, backward: isReply || rule.Direction == rulesets.EitherWay,
	}
	h.waysByService = rule.Dialect == rulesets.Snort3
	hasService := p.HasService
	if network, ok := networkProtocols[p.Protocol]; ok {
		h.transports, h.notV4, h.notV6 = network.transports, network.notV4, network.notV6
		if p.AwaitsEvent && h.transports == anyTransport { // the event may be that IP's header is broken
			h.transports |= 1 << overLink
		} else if p.AwaitsEvent { // or the transport's, and then the Program tests the protocol
			h.transports |= 1 << overOther
		}
	} else {
		named := keyword.AppsNamed(p.Protocol).Without(traffic.Apps(traffic.AppUnknown))
		refuse := func(cause string) error {
			return rule.Problem(strings.Index(strings.ToLower(rule.Text), rule.Protocol), cause)
		}
		if named.Empty() {
			return h, refuse(fmt.Sprintf("the protocol %q is not supported", rule.Protocol))
		}
		if h.apps = h.apps.Intersect(named); h.apps.Empty() {
			return h, refuse(fmt.Sprintf("the rule's options do not apply to %s", rule.Protocol))
		}
		h.transports = 1<<overTCP | 1<<overUDP
	}
	for t, proto := range transportProtos {
		if p.Sieve.NotProtos.Has(uint8(proto)) {
			h.excluded |= 1 << t
		}
	}
	if p.ImpliesService {
		if h.apps != keyword.AnyApp && !hasService { // a protocol's name or buffers imply its service
			h.services = h.apps
		}
		if hasService {
			h.rivals = snortServices.Without(h.services)
		}
		h.inBodies = !h.services.Intersect(webApps).Empty() && !p.OnWire && (p.Scope == keyword.Payloads || p.Scope == keyword.Streams)
	}
	return h, nil
}

// A route is all that a header can test of an input. Inputs with one route share a rule group.
type route struct {
	src, dst  uint16 // ports
	transport transport
	isV6      bool
	way       traffic.Direction
	app       traffic.App
}

// A fit says how a header admits a route. Zero is not at all.
type fit uint8

const (
	fitsForward  fit = 1 << iota // with the rule's source as the sender
	fitsBackward                 // as the receiver
	fitsBodies                   // decoded HTTP bodies are searched as payload
	fitsNoStream                 // and only they
)

func orientations(forward, backward bool) (f fit) {
	if forward {
		f |= fitsForward
	}
	if backward {
		f |= fitsBackward
	}
	return f
}

// seenBy returns the route with its way as the header means it.
func (r route) seenBy(h *header) route {
	if h.waysByService {
		r.way = ftpdata.ServiceDirection(r.app, r.way)
	}
	return r
}

func (h *header) fit(r route) fit {
	if !h.ways[r.seenBy(h).way] || h.excluded.has(r.transport) || h.refusesProtocol(r) {
		return 0
	}
	f := h.fitPorts(r)
	if !h.services.Has(r.app) {
		return f
	}
	byService := orientations(h.forward, h.backward)
	switch {
	case !h.inBodies || !webApps.Has(r.app):
		return byService
	case f == 0:
		return byService | fitsBodies | fitsNoStream
	}
	return byService | fitsBodies
}

func (h *header) fitPorts(r route) fit {
	if !r.transport.hasPorts() {
		applies := h.transports&anyTransport != anyTransport || h.src.IsAny() && h.dst.IsAny()
		return orientations(applies && h.forward, applies && h.backward)
	}
	return orientations(h.forward && h.src.Contains(r.src) && h.dst.Contains(r.dst),
		h.backward && h.src.Contains(r.dst) && h.dst.Contains(r.src))
}

// covers reports whether a header group that has this fit runs at a phase.
func (f fit) covers(group *headerGroup, ph phase) bool {
	switch {
	case group.inBodies && ph == bodyPhase:
		return f&fitsBodies != 0
	case ph == payloadPhase:
		return f != 0 && f&fitsNoStream == 0
	}
	return f != 0
}

func (h *header) refusesProtocol(r route) bool {
	return !h.transports.has(r.transport) || !h.apps.Has(r.app) || h.rivals.Has(r.app) || h.notV4 && !r.isV6 || h.notV6 && r.isV6
}

// admitsHosts reports whether the rule's addresses fit, in one of the orientations that its header admits.
func (r *Rule) admitsHosts(src, dst netip.Addr, f fit) bool {
	return f&fitsForward != 0 && r.SrcAddrs.Contains(src) && r.DstAddrs.Contains(dst) ||
		f&fitsBackward != 0 && r.SrcAddrs.Contains(dst) && r.DstAddrs.Contains(src)
}
