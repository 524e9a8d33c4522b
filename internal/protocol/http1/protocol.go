package http1

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("http", "http1")

// Protocol describes HTTP/0.9, 1.0 and 1.1.
var Protocol = decoder.Protocol{
	App: App,
	Probes: []decoder.Probe{
		{Rank: decoder.Signature, Stream: probeCommon},
		{Rank: decoder.StartLine, Stream: probe},
	},
	Schemas:    []*traffic.Schema{&httpmsg.Schema, &traffic.Files, &schema},
	NewHandler: newHandler,
	Describe:   httpmsg.Describe,
	HandsOver:  true,
}

var schema traffic.Schema

// Frames are the frames, by direction.
var Frames = [2]traffic.Buffer{
	schema.LongFrame("http1.request", "a request as sent, with its body"),
	schema.LongFrame("http1.response", "a response as sent, with its body"),
}
