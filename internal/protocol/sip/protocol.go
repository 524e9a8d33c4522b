package sip

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("sip")

// Protocol describes SIP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.StartLine, Stream: probe, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: newHandler,
}

var schema traffic.Schema

// The buffers.
var (
	Method = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip.method", Directions: traffic.Requests,
		Doc: "the request's method",
	})
	URI = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip.uri", Directions: traffic.Requests,
		Doc: "the request's URI",
	})
	RequestLine = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip.request_line", Directions: traffic.Requests,
		Doc: "the request line, without its end",
	})
	Version = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip.protocol",
		Doc:     "the version, such as SIP/2.0",
	})
	StatusCode = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip.stat_code", Directions: traffic.Responses,
		Doc: "the status code",
	})
	StatusText = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip.stat_msg", Directions: traffic.Responses,
		Doc: "the reason phrase",
	})
	StatusLine = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip.response_line", Directions: traffic.Responses,
		Doc: "the status line, without its end",
	})
	Header = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip_header", HasFields: true, FieldKeywords: fieldKeywords,
		Doc: "the header fields; one is also found under its one-letter name",
	})
	Body = schema.Buffer(traffic.BufferInfo{
		Keyword: "sip_body",
		Doc:     "the body",
	})
)

// The numbers.
var (
	Status = schema.Number(traffic.NumberInfo{
		Doc: "the status code, for sip_stat_code",
	})
)

var fieldKeywords = map[string]string{
	"sip.from": "from", "sip.to": "to", "sip.via": "via", "sip.user_agent": "user-agent",
	"sip.content_type": "content-type", "sip.content_length": "content-length",
}
