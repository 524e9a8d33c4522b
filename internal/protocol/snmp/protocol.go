package snmp

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("snmp")

// Protocol describes SNMP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// The buffers.
var (
	Community   = schema.Buffer(traffic.BufferInfo{Keyword: "snmp.community", Doc: "the community, in versions 1 and 2c"})
	User        = schema.Buffer(traffic.BufferInfo{Keyword: "snmp.usm", Doc: "the user's name, in version 3"})
	TrapOID     = schema.Buffer(traffic.BufferInfo{Keyword: "snmp.trap_oid", Doc: "the enterprise of a version 1 trap, with dots"})
	TrapAddress = schema.Buffer(traffic.BufferInfo{Keyword: "snmp.trap_address", Doc: "the agent's address in a version 1 trap, with dots"})
)

// The numbers.
var (
	Version = schema.Number(traffic.NumberInfo{
		Keywords: []string{"snmp.version"},
		Doc:      "1, 2 for version 2c, or 3",
	})
	PDUType = schema.Number(traffic.NumberInfo{
		Keywords: []string{"snmp.pdu_type"}, Names: pduTypes.InRules(),
		Doc: "the type of a PDU that is not encrypted",
	})
	TrapType = schema.Number(traffic.NumberInfo{
		Keywords: []string{"snmp.trap_type"}, Names: trapTypes.InRules(),
		Doc: "the generic type of a version 1 trap",
	})
)

// The events.
var (
	malformedEvent       = schema.Event("snmp.malformed_data")
	unknownSecurityEvent = schema.Event("snmp.unknown_security_model")
	versionMismatchEvent = schema.Event("snmp.version_mismatch")
)

var pduTypes = decoder.CodeNames{
	0: "get_request", 1: "get_next_request", 2: "response", 3: "set_request", trapPDU: "trap_v1",
	5: "get_bulk_request", 6: "inform_request", 7: "trap_v2", 8: "report",
}

var trapTypes = decoder.CodeNames{
	0: "coldStart", 1: "warmStart", 2: "linkDown", 3: "linkUp", 4: "authenticationFailure", 5: "egpNeighborLoss", 6: "enterpriseSpecific",
}

// probe recognises a version and what follows it.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	if ber.Tag(data[0]) != ber.Sequence {
		return decoder.No
	}
	return decoder.Prefix(ber.Inside(data), decoder.FromEither, "\x02\x01\x00\x04", "\x02\x01\x01\x04", "\x02\x01\x03\x30")
}
