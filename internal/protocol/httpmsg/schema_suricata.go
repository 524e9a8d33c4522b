package httpmsg

import (
	"strings"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Suricata's buffers, under its dotted keywords and the older http_ modifiers alike.
var (
	URISuricata = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.uri", Aliases: []string{"http.uri.normalized"}, Directions: traffic.Requests,
		Doc: "the normalized URI",
	})
	HeaderSuricata = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.header",
		Doc:     "the header fields but the cookies, unfolded, with repeats merged",
	})
	HeaderBlock = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.header.raw",
		Doc:     "the header fields as sent, through the blank line; also Snort 2's http_raw_header",
	})
	HeaderNames = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.header_names",
		Doc:     "the fields' names, each between line ends",
	})
	RequestHeader = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.request_header", Directions: traffic.Requests, Many: true,
		Doc: "each field of a request, as Name: value",
	})
	ResponseHeader = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.response_header", Directions: traffic.Responses, Many: true,
		Doc: "each field of a response, as Name: value",
	})
	Start = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.start",
		Doc:     "the start line, the merged fields and the blank line",
	})
	CookieSuricata = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.cookie",
		Doc:     "the value of Cookie or Set-Cookie",
	})
	Host = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.host", Directions: traffic.Requests,
		Doc: "http.host.raw in lower case and without the port",
	})
	RawHost = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.host.raw", Directions: traffic.Requests,
		Doc: "the host of an absolute URI, or else the value of Host",
	})
	RequestBody = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.request_body", Section: traffic.Body, Directions: traffic.Requests,
		Doc: "the request's body; also Snort 2's http_client_body",
	})
	ResponseBody = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http.response_body", Section: traffic.Body, Directions: traffic.Responses,
		Doc: "the response's body",
	})
)

// Suricata's buffers that hold the value of one field.
var (
	UserAgent      = fieldBuffer("http.user_agent", "User-Agent", traffic.Requests)
	Accept         = fieldBuffer("http.accept", "Accept", traffic.Requests)
	AcceptEncoding = fieldBuffer("http.accept_enc", "Accept-Encoding", traffic.Requests)
	AcceptLanguage = fieldBuffer("http.accept_lang", "Accept-Language", traffic.Requests)
	Referer        = fieldBuffer("http.referer", "Referer", traffic.Requests)
	Connection     = fieldBuffer("http.connection", "Connection", traffic.BothDirections)
	ContentType    = fieldBuffer("http.content_type", "Content-Type", traffic.BothDirections)
	ContentLength  = fieldBuffer("http.content_len", "Content-Length", traffic.BothDirections)
	Server         = fieldBuffer("http.server", "Server", traffic.Responses)
	Location       = fieldBuffer("http.location", "Location", traffic.Responses)
)

// fieldNames holds the lower-case name of the field behind each of those buffers.
var fieldNames [traffic.MaxBuffers]string

// IsOneField reports whether a buffer of Suricata's is the value of a field that it finds by name, other than Host.
func IsOneField(b traffic.Buffer) bool { return fieldNames[b] != "" || b == CookieSuricata }

func fieldBuffer(keyword, field string, directions traffic.Directions) traffic.Buffer {
	b := Schema.Buffer(traffic.BufferInfo{Keyword: keyword, Directions: directions, Doc: "the value of " + field})
	fieldNames[b] = strings.ToLower(field)
	return b
}
