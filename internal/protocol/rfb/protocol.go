package rfb

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("rfb", "vnc", "vnc-server")

// Protocol describes RFB.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Greeting, Stream: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

// probe recognises the version that both sides begin with.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromEither, versionPattern)
}

var schema traffic.Schema

// The buffer, the numbers and the frame.
var (
	Name           = schema.Buffer(traffic.BufferInfo{Keyword: "rfb.name", Directions: traffic.Responses, Doc: "the desktop's name"})
	SecurityType   = schema.Number(traffic.NumberInfo{Keywords: []string{"rfb.sectype"}, Doc: "the security type that was chosen"})
	SecurityResult = schema.Number(traffic.NumberInfo{Keywords: []string{"rfb.secresult"}, Names: results, Doc: "the server's verdict on the client"})

	messageFrame = schema.Frame("rfb.pdu", "a message of the handshake")
)

var results = map[string]int64{"ok": accepted, "fail": refused, "toomany": tooManyAttempts, "too_many": tooManyAttempts, "unknown": 3}

// The events.
var (
	malformedEvent     = schema.Event("rfb.malformed_message")
	unimplementedEvent = schema.Event("rfb.unimplemented_security_type")
	unknownResultEvent = schema.Event("rfb.unknown_security_result")
	confusedEvent      = schema.Event("rfb.confused_state")
)
