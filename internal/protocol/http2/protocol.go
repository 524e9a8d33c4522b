package http2

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("http2", "http")

// Protocol describes HTTP/2 in clear text.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Signature, Stream: probe}},
	Schemas:    []*traffic.Schema{&httpmsg.Schema, &traffic.Files},
	NewHandler: newHandler,
	Describe:   httpmsg.Describe,
}
