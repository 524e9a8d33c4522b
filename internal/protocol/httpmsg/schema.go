package httpmsg

import "github.com/dpimatch/dpimatch/internal/traffic"

// Schema is what the messages of every version of HTTP show. The buffers in which
// the dialects differ are in schema_snort.go and schema_suricata.go.
var Schema traffic.Schema

// The buffers that all dialects share.
var (
	Method = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_method", Aliases: []string{"http.method"}, Directions: traffic.Requests,
		Doc: "the request's method",
	})
	RawURI = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_uri", Aliases: []string{"http.uri.raw"}, Directions: traffic.Requests,
		Doc: "the request's target as sent",
	})
	RequestLine = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_request", Aliases: []string{"http.request_line"}, Directions: traffic.Requests,
		Doc: "the request line, without its end",
	})
	Version = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_version", Aliases: []string{"http.protocol"},
		Doc: "the version, such as HTTP/1.1",
	})
	StatusLine = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_status", Aliases: []string{"http.response_line"}, Directions: traffic.Responses,
		Doc: "the status line, without its end",
	})
	StatusCode = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_stat_code", Aliases: []string{"http.stat_code"}, Directions: traffic.Responses,
		Doc: "the status code",
	})
	StatusText = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_stat_msg", Aliases: []string{"http.stat_msg"}, Directions: traffic.Responses,
		Doc: "the reason phrase",
	})
	RawBody = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_body", Section: traffic.Body,
		Doc: "the body, dechunked and decompressed",
	})
)

// The numbers.
var (
	VersionNumber = Schema.Number(traffic.NumberInfo{
		Names: versions,
		Doc:   "the version, for http_version_match",
	})
	HeaderCount = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"http_num_headers"},
		Doc:      "the number of header fields",
	})
	CookieCount = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"http_num_cookies"},
		Doc:      "the number of cookies",
	})
	LongestHeader = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"http_max_header_line"},
		Doc:      "the length of the longest header field",
	})
	TrailerCount = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"http_num_trailers"}, ComesWith: RawTrailer,
		Doc: "the number of trailer fields",
	})
	LongestTrailer = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"http_max_trailer_line"}, ComesWith: RawTrailer,
		Doc: "the length of the longest trailer field",
	})
)

// The values of VersionNumber that name no version.
const (
	VersionOther = iota
	VersionMalformed
)

var versions = map[string]int64{
	"0.9": 9, "1.0": 10, "1.1": 11, "2.0": 20, "3.0": 30, "other": VersionOther, "malformed": VersionMalformed,
}
