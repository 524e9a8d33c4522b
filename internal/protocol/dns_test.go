package protocol

import (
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
		numbers: numbers{dns.ResponseCode: {0, 3}, dns.QueryType: {28, 1}, dns.Opcode: {0, 0}},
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
		buffers: buffers{dns.Query: {"www.Example.org", "b.org", ""}, traffic.Event: {"dns.malformed_data"}}, counts: Counts{decoder.Malformed: 1},
	},
	{
		name:  "TCP, the last message cut short",
		steps: []step{client(sized(be16, dnsQuery), sized(be16, dnsQuery, "padding")[:len(dnsQuery)]), server(sized(be16, dnsResponse))},
		app:   dns.App, buffers: buffers{dns.Query: {"www.Example.org", "www.Example.org"}, dns.AnswerName: {"a.Example.org"}},
	},
}

func TestDNS(t *testing.T) { check(t, dnsConversations) }
