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
	Schemas:    []*traffic.Schema{&Schema},
	NewHandler: newHandler,
	Describe:   describe,
}

// Schema is what a message shows, also one that HTTP/2 carries.
var Schema traffic.Schema

// The buffers.
var (
	Query = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.query", Directions: traffic.Requests, Many: true,
		Doc: "each name asked for in a request, dotted, in its own letter case",
	})
	QueryName = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.queries.rrname", Aliases: []string{"dns.query.name"}, Many: true,
		Doc: "each name in the question section",
	})
	AnswerName = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.answers.rrname", Aliases: []string{"dns.answer.name"}, Many: true,
		Doc: "each name in the answer section",
	})
	AuthorityName = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.authorities.rrname", Many: true,
		Doc: "each name in the authority section",
	})
	AdditionalName = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.additionals.rrname", Many: true,
		Doc: "each name in the additional section",
	})
	ResponseName = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dns.response.rrname", Directions: traffic.Responses, Many: true,
		Doc: "each name in any section of a response, and those that its CNAME, MX, NS, PTR and SOA records point to",
	})
)

// The numbers.
var (
	Opcode = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"dns.opcode"},
		Doc:      "the header's opcode",
	})
	ResponseCode = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"dns.rcode"}, Names: responseCodes,
		Doc: "the header's response code",
	})
	RecordType = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"dns.rrtype"}, Names: recordTypes, Many: true,
		Doc: "the type of each question of a request, and of each answer of a response",
	})
)

// PDU is the one frame.
var PDU = Schema.Frame("dns.pdu", "a message, without the length that it has over TCP")

var responseCodes = map[string]int64{
	"noerror": 0, "formerr": 1, "servfail": 2, "nxdomain": 3, "notimp": 4, "refused": 5, "yxdomain": 6, "yxrrset": 7, "nxrrset": 8, "notauth": 9,
	"notzone": 10, "badvers": 16, "u16": 16, "badkey": 17, "badtime": 18, "badmode": 19, "badname": 20, "badalg": 21, "badtrunc": 22,
}

var recordTypes = map[string]int64{
	"a": 1, "ns": 2, "md": 3, "mf": 4, "cname": 5, "soa": 6, "mb": 7, "mg": 8, "mr": 9, "null": 10,
	"wks": 11, "ptr": 12, "hinfo": 13, "minfo": 14, "mx": 15, "txt": 16, "rp": 17, "afsdb": 18, "x25": 19, "isdn": 20,
	"rt": 21, "nsap": 22, "nsapptr": 23, "sig": 24, "key": 25, "px": 26, "gpos": 27, "aaaa": 28, "loc": 29, "nxt": 30,
	"srv": 33, "atma": 34, "naptr": 35, "kx": 36, "cert": 37, "a6": 38, "dname": 39, "opt": 41, "apl": 42, "ds": 43,
	"sshfp": 44, "ipseckey": 45, "rrsig": 46, "nsec": 47, "dnskey": 48, "dhcid": 49, "nsec3": 50, "nsec3param": 51, "tlsa": 52, "hip": 55,
	"cds": 59, "cdnskey": 60, "https": 65, "spf": 99, "tkey": 249, "tsig": 250, "axfr": 252, "maila": 254, "any": 255, "uri": 256,
}
