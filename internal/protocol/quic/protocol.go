package quic

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("quic")

// Protocol describes QUIC.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema, &ssl.Fingerprints},
	NewHandler: newHandler,
	Describe:   describe,
}

var schema traffic.Schema

// The buffers.
var (
	Version = schema.Buffer(traffic.BufferInfo{
		Keyword: "quic.version",
		Doc:     "the four bytes of the version in each long header, until its sender's hello is complete",
	})
	ServerName = schema.Buffer(traffic.BufferInfo{
		Keyword: "quic.sni", Directions: traffic.Requests,
		Doc: "the server name in the client's hello",
	})
	UserAgent = schema.Buffer(traffic.BufferInfo{
		Keyword: "quic.ua", Directions: traffic.Requests,
		Doc: "the user agent in a hello of Google's QUIC",
	})
	CYUString = schema.Buffer(traffic.BufferInfo{
		Keyword: "quic.cyu.string", Directions: traffic.Requests, Many: true,
		Doc: "the version and the tags of a hello of Google's QUIC 43 to 46, such as 46,PAD-SNI-VER",
	})
	CYUHash = schema.Buffer(traffic.BufferInfo{
		Keyword: "quic.cyu.hash", Directions: traffic.Requests, Many: true,
		Doc: "the MD5 of the CYU string",
	})
)

// The events.
var (
	decryptionEvent = schema.Event("quic.failed_decrypt")
	framesEvent     = schema.Event("quic.error_on_data")
	tooLongEvent    = schema.Event("quic.crypto_frag_too_long")
)

// probe recognises a long header of a known version, or the first packet of Google's older versions.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	if data[0] >= longHeader|fixedBit {
		return decoder.Prefix(data, decoder.FromEither, "?\x00\x00\x00\x01", "?\x6b\x33\x43\xcf", "?\xff\x00\x00", "?\xfa\xce\xb0\x02", "?Q0##")
	}
	if !hasPublicVersion(data[0]) {
		return decoder.No
	}
	return decoder.Prefix(data, decoder.FromClient, "?????????Q0##")
}
