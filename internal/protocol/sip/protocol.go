package sip

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/sdp"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("sip")

// Protocol describes SIP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.StartLine, Stream: probe, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema, &sdp.Schema},
	NewHandler: newHandler,
	Describe:   describe,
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

// The frames. Those of a message's parts are indexed by its direction.
var (
	pduFrame   = schema.Frame("sip.pdu", "a request or a response")
	partFrames = [...]messageFrames{traffic.ToServer: declareFrames("request"), traffic.ToClient: declareFrames("response")}
)

type messageFrames struct{ line, headers, body traffic.Buffer }

func declareFrames(kind string) messageFrames {
	return messageFrames{
		line:    schema.Frame("sip."+kind+".line", "a "+kind+"'s first line, with its end"),
		headers: schema.Frame("sip."+kind+".headers", "a "+kind+"'s header fields, without the blank line"),
		body:    schema.Frame("sip."+kind+".body", "a "+kind+"'s body"),
	}
}

var invalidEvent = schema.Event("sip.invalid_data")

var fieldKeywords = map[string]string{
	"sip.from": "from", "sip.to": "to", "sip.via": "via", "sip.user_agent": "user-agent",
	"sip.content_type": "content-type", "sip.content_length": "content-length",
}
