package protocol

import (
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	dnsQuestion = "\x03www\x07Example\x03org\x00\x00\x1c\x00\x01"
	dnsQuery    = "\x12\x34\x01\x00\x00\x01\x00\x00\x00\x00\x00\x00" + dnsQuestion
	dnsResponse = "\x12\x34\x81\x83\x00\x01\x00\x01\x00\x00\x00\x00" + dnsQuestion + "\x01a\xc0\x10\x00\x01\x00\x01\x00\x00\x00\x09\x00\x04abcd"
)

var dnsConversations = []conversation{
	{
		name:  "UDP on any port",
		steps: []step{datagram(client(dnsQuery)), datagram(server(dnsResponse))},
		app:   dns.App,
		buffers: buffers{
			dns.Query: {"www.Example.org"}, dns.QueryName: {"www.Example.org", "www.Example.org"},
			dns.AnswerName: {"a.Example.org"}, traffic.Event: nil,
		},
		numbers: numbers{dns.ResponseCode: {0, 3}, dns.RecordType: {28, 1}, dns.Opcode: {0, 0}},
	},
	{
		name:  "a response first",
		steps: []step{datagram(client(dnsResponse))},
		app:   dns.App, reversed: true, buffers: buffers{dns.Query: nil},
	},
	{
		name: "several questions, a pointer loop and a runt", port: 53,
		steps: []step{
			datagram(client("\x00\x00\x00\x00\x00\x04", zeros(6), dnsQuestion, "\x01b\xc0\x18", zeros(4), "\xc0\x29", zeros(4))), datagram(client("runt")),
		},
		app:     dns.App,
		buffers: buffers{dns.Query: {"www.Example.org", "b.org", ""}, traffic.Event: {"dns.malformed_data", "dns.infinite_loop"}}, counts: Counts{decoder.Malformed: 1},
	},
	{
		name: "all sections, the last cut short",
		steps: []step{datagram(client(dnsQuery)), datagram(server("\x12\x34\x81\x80\x00\x01\x00\x01\x00\x01\x00\x02", dnsQuestion,
			"\xc0\x0c\x00\x0f\x00\x01", zeros(4), sized(be16, "\x00\x0a\x04mail\xc0\x10"),
			"\xc0\x10\x00\x02\x00\x01", zeros(4), sized(be16, "\x02ns\xc0\x10"),
			"\x01x\xc0\x18\x00\x01\x00\x01", zeros(4), sized(be16, "abcd")))},
		app: dns.App,
		buffers: buffers{
			dns.AuthorityName: {"Example.org"}, dns.AdditionalName: {"x.org"}, traffic.Event: {"dns.invalid_additionals"},
			dns.ResponseName: {"www.Example.org", "www.Example.org", "mail.Example.org", "Example.org", "ns.Example.org", "x.org"},
		},
	},
	{
		name: "a response from the client, a request from the server, and names without end",
		steps: []step{
			datagram(client(dnsQuery)), datagram(client(dnsResponse)), datagram(server(dnsQuery)),
			datagram(client("\x00\x00\x38\x40\x00\x01", zeros(6), "\x01a\xc0\x0c", zeros(4))),
			datagram(client("\x00\x00\x00\x00\x00\x01", zeros(6), strings.Repeat(sized(u8, numbered(60)), 20), zeros(5))),
		},
		app: dns.App,
		buffers: buffers{traffic.Event: {
			"dns.not_request", "dns.not_response", "dns.z_flag_set", "dns.invalid_opcode", "dns.name_too_long", "dns.too_many_labels", "dns.name_too_long",
		}},
	},
	{
		name:  "TCP, the last message cut short",
		steps: []step{client(sized(be16, dnsQuery), sized(be16, dnsQuery, "padding")[:len(dnsQuery)]), server(sized(be16, dnsResponse))},
		app:   dns.App, buffers: buffers{dns.Query: {"www.Example.org", "www.Example.org"}, dns.AnswerName: {"a.Example.org"}},
	},
}

func TestDNS(t *testing.T) { check(t, dnsConversations) }
