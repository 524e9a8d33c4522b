package keyword

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A hook is a stage of a protocol at which Suricata runs a rule, as in "alert http1:request_line".
type hook struct {
	way traffic.Direction
	// mark names a buffer or a number that comes with the stage's message.
	mark string
}

var httpHooks = map[string]hook{
	"request_started": {traffic.ToServer, "http.start"}, "response_started": {traffic.ToClient, "http.start"},
	"request_line": {traffic.ToServer, "http.start"}, "response_line": {traffic.ToClient, "http.start"},
	"request_headers": {traffic.ToServer, "http.start"}, "response_headers": {traffic.ToClient, "http.start"},
	"request_body": {traffic.ToServer, httpmsg.EndName}, "response_body": {traffic.ToClient, httpmsg.EndName},
	"request_trailer": {traffic.ToServer, httpmsg.EndName}, "response_trailer": {traffic.ToClient, httpmsg.EndName},
	"request_complete": {traffic.ToServer, httpmsg.EndName}, "response_complete": {traffic.ToClient, httpmsg.EndName},
}

var hooks = map[string]map[string]hook{
	"http1": httpHooks,
	"dns": {
		"request_started": {traffic.ToServer, "dns.opcode"}, "response_started": {traffic.ToClient, "dns.opcode"},
		"request_complete": {traffic.ToServer, "dns.opcode"}, "response_complete": {traffic.ToClient, "dns.opcode"},
	},
	"tls": {
		"client_in_progress": {traffic.ToServer, "tls.random"}, "server_in_progress": {traffic.ToClient, "tls.random"},
		"client_hello_done": {traffic.ToServer, "tls.random"}, "server_hello": {traffic.ToClient, "tls.random"},
		"client_cert_done": {traffic.ToServer, "tls.certs"}, "server_cert_done": {traffic.ToClient, "tls.certs"},
	},
	"ssh": {
		"request_in_progress": {traffic.ToServer, "ssh.proto"}, "response_in_progress": {traffic.ToClient, "ssh.proto"},
		"request_banner_done": {traffic.ToServer, "ssh.proto"}, "response_banner_done": {traffic.ToClient, "ssh.proto"},
	},
}

// readProtocol adds what the header's protocol asks of a packet, besides the transport and the application.
func (b *builder) readProtocol() error {
	var stage string
	b.Protocol, stage, _ = strings.Cut(b.rule.Protocol, ":")
	b.noStream, b.onlyStream = b.Protocol == "tcp-pkt" || ownPayloads[b.Protocol] != nil, b.Protocol == "tcp-stream"
	switch b.Protocol {
	case "arp":
		b.Scrutiny |= traffic.LinkLayer
		b.headerGuard(func(in *Input) bool { return isARP(in.Packet) })
	case "ether":
		b.Scrutiny |= traffic.LinkLayer
		b.headerGuard(func(in *Input) bool { return ethernetHeader(in.Packet) != nil })
	case "igmp":
		b.headerGuard(func(in *Input) bool { return in.Packet.Proto == traffic.ProtoIGMP })
	}
	switch isNetwork := AppsNamed(b.Protocol).Empty(); {
	case stage == "", stage == "all" && isNetwork:
	case stage == "flow_start" && isNetwork:
		b.headerGuard(func(in *Input) bool { return in.Flow != nil && in.Flow.Packets[in.Direction] == 1 })
	default:
		return parseHook(b, stage)
	}
	return nil
}

// headerGuard adds a test of single packets that no option stands for.
func (b *builder) headerGuard(holds func(*Input) bool) {
	b.noStream = true
	b.guard(func(in *Input) bool { return in.Packet != nil && holds(in) })
}

// parseHook also reads app-layer-state, which is another way to write one.
func parseHook(b *builder, stage string) error {
	name := b.Protocol
	if name == "http" {
		name = "http1"
	}
	h, ok := hooks[name][stage]
	if !ok {
		return fmt.Errorf("the hook %q of %s is not supported", stage, b.Protocol)
	}
	b.hookMark = h.mark
	b.flowWay(h.way)
	return nil
}

// settleHook has a rule run on the message that reaches its hook, unless it reads that one or a later one anyway.
func (b *builder) settleHook() {
	mark, ok := protocol.KeywordNamed(b.hookMark)
	if !ok {
		return
	}
	if mark.IsNumber {
		b.needNumber(mark.Number)
		return
	}
	isLate := func(buffer traffic.Buffer) bool { return buffer.Section() >= mark.Buffer.Section() }
	if !slices.ContainsFunc(slices.Collect(b.Needs.Buffers.All()), isLate) {
		b.need(mark.Buffer)
	}
}
