package dns

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("dns")

// Protocol describes DNS.
var Protocol = decoder.Protocol{
	App: App,
	Probes: []decoder.Probe{
		{Rank: decoder.Weak, Stream: probeStream, Datagram: probeDatagram},
		{Rank: decoder.PortOnly, Stream: probePort, Datagram: probePort},
	},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: newHandler,
	Describe:   describe,
}

var schema traffic.Schema

// The buffers.
var (
	Query = schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.query", Directions: traffic.Requests, Many: true,
		Doc: "each name asked for in a request, dotted, in its own letter case",
	})
	QueryName = schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.queries.rrname", Aliases: []string{"dns.query.name"}, Many: true,
		Doc: "each name in the question section",
	})
	AnswerName = schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.answers.rrname", Aliases: []string{"dns.answer.name"}, Many: true,
		Doc: "each name in the answer section",
	})
)

// The numbers.
var (
	Opcode = schema.Number(traffic.NumberInfo{
		Keywords: []string{"dns.opcode"},
		Doc:      "the header's opcode",
	})
	ResponseCode = schema.Number(traffic.NumberInfo{
		Keywords: []string{"dns.rcode"}, Names: responseCodes,
		Doc: "the header's response code",
	})
	QueryType = schema.Number(traffic.NumberInfo{
		Keywords: []string{"dns.rrtype"}, Names: recordTypes, Many: true,
		Doc: "the type of each question of a request, and of each answer of a response",
	})
)

// PDU is the one frame.
var PDU = schema.Frame("dns.pdu", "a message, without the length that it has over TCP")

// The events.
var (
	malformedEvent = schema.Event("dns.malformed_data")
	zFlagEvent     = schema.Event("dns.z_flag_set")
)

var responseCodes = map[string]int64{"noerror": 0, "formerr": 1, "servfail": 2, "nxdomain": 3, "notimp": 4, "refused": 5}

var recordTypes = map[string]int64{
	"a": 1, "ns": 2, "cname": 5, "soa": 6, "null": 10, "ptr": 12, "hinfo": 13, "mx": 15, "txt": 16, "aaaa": 28,
	"srv": 33, "naptr": 35, "opt": 41, "ds": 43, "sshfp": 44, "rrsig": 46, "dnskey": 48, "https": 65, "axfr": 252, "any": 255,
}
