package pgsql

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("pgsql", "postgresql")

// Protocol describes PostgreSQL's protocol.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// Query is the one buffer.
var Query = schema.Buffer(traffic.BufferInfo{
	Keyword: "pgsql.query", Directions: traffic.Requests,
	Doc: "the text of a simple query",
})

// The events.
var (
	malformedEvents    = [...][]byte{schema.Event("pgsql.malformed_request"), schema.Event("pgsql.malformed_response")} // by direction
	invalidLengthEvent = schema.Event("pgsql.invalid_length")
)

// probe recognises a client's first message: a startup of version 3, or a request for encryption
// or to cancel. On the server's port it also takes any other startup, and a query.
func probe(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 5432
	if ports.Destination == port {
		return decoder.Prefix(data, decoder.FromClient, "\x00\x00", "Q\x00", "P\x00\x00", "B\x00\x00")
	}
	if data[0] != 0 {
		return decoder.No
	}
	return decoder.Prefix(data, decoder.FromClient, "\x00\x00\x00\x08\x04\xd2\x16", "\x00\x00\x00\x10\x04\xd2\x16\x2e",
		"\x00\x00??\x00\x03\x00?user\x00", "\x00\x00??\x00\x03\x00?database\x00", "\x00\x00??\x00\x03\x00?client_", "\x00\x00??\x00\x03\x00?application_")
}
