package ldap

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("ldap")

// Protocol describes LDAP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probe, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// The buffers.
var (
	RequestDN = schema.Buffer(traffic.BufferInfo{
		Keyword: "ldap.request.dn", Directions: traffic.Requests,
		Doc: "the distinguished name that a request binds as, searches under or acts on",
	})
	RequestAttribute = schema.Buffer(traffic.BufferInfo{
		Keyword: "ldap.request.attribute_type", Directions: traffic.Requests, Many: true,
		Doc: "each attribute that a request asks for, adds, modifies or compares",
	})
	ResponseDN = schema.Buffer(traffic.BufferInfo{
		Keyword: "ldap.responses.dn", Directions: traffic.Responses, Many: true,
		Doc: "of each response to a request, the entry's name or the matched name; empty if it has neither",
	})
	ResponseMessage = schema.Buffer(traffic.BufferInfo{
		Keyword: "ldap.responses.message", Directions: traffic.Responses, Many: true,
		Doc: "of each response to a request, the diagnostic message; empty if it has none",
	})
	ResponseAttribute = schema.Buffer(traffic.BufferInfo{
		Keyword: "ldap.responses.attribute_type", Directions: traffic.Responses, Many: true,
		Doc: "each attribute of the entries that a search found",
	})
)

// The numbers.
var (
	RequestOperation = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ldap.request.operation"}, Names: operations.InRules(), Directions: traffic.Requests,
		Doc: "the operation of a request",
	})
	ResponseOperation = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ldap.responses.operation"}, Names: operations.InRules(), Directions: traffic.Responses, Many: true,
		Doc: "the operation of each response to a request",
	})
	ResultCode = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ldap.responses.result_code"}, Names: resultCodes.InRules(), Directions: traffic.Responses, Many: true,
		Doc: "the result code of each response to a request that has one",
	})
	ResponseCount = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ldap.responses.count"}, Directions: traffic.Responses,
		Doc: "how many responses a request got",
	})
)

// PDU is the one frame.
var PDU = schema.Frame("ldap.pdu", "a request, or one response")

// The events.
var (
	invalidEvent             = schema.Event("ldap.invalid_data")
	incompleteEvent          = schema.Event("ldap.incomplete_data")
	requestNotFoundEvent     = schema.Event("ldap.request_not_found")
	tooManyTransactionsEvent = schema.Event("ldap.too_many_transactions")
	tooManyResponsesEvent    = schema.Event("ldap.too_many_responses")
)

// probe recognises a message id followed by a request that can open a session or, on LDAP's
// ports, by any operation.
func probe(data []byte, ports decoder.Ports) decoder.Verdict {
	const port, catalogPort = 389, 3268
	if ber.Tag(data[0]) != ber.Sequence {
		return decoder.No
	}
	id := ber.Inside(data)
	if verdict := decoder.Prefix(id, decoder.FromClient, "\x02\x01", "\x02\x02", "\x02\x03", "\x02\x04"); verdict != decoder.FromClient {
		return verdict
	}
	if len(id) <= ber.Size(id) {
		return decoder.More
	}
	tag := ber.Tag(id[ber.Size(id)])
	op, known := roleOf(tag)
	switch number := tag.Number(); {
	case !known:
		return decoder.No
	case tag&ber.Constructed != 0 && (number == bindRequest || number == searchRequest || number == extendedRequest):
		return decoder.FromClient
	case op.direction() == traffic.ToServer:
		return decoder.FromClient.If(ports.Has(port) || ports.Has(catalogPort))
	}
	return decoder.FromServer.If(ports.Has(port) || ports.Has(catalogPort))
}
