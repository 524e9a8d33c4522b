package httpmsg

import "github.com/dpimatch/dpimatch/internal/traffic"

// The URI in Snort 3.
var (
	URI = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_uri", Directions: traffic.Requests,
		Doc: "the normalized path, query and fragment; Snort 2 has the same",
	})
	URIScheme = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_uri:scheme", Directions: traffic.Requests,
		Doc: "the scheme of an absolute URI, in lower case",
	})
	URIHost = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_uri:host", Directions: traffic.Requests,
		Doc: "the host of an absolute URI, decoded",
	})
	URIPort = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_uri:port", Aliases: []string{"http_raw_uri:port"}, Directions: traffic.Requests,
		Doc: "the port of an absolute URI",
	})
	URIPath = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_uri:path", Directions: traffic.Requests,
		Doc: "the path, decoded and folded",
	})
	URIQuery = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_uri:query", Directions: traffic.Requests,
		Doc: "the query, decoded",
	})
	URIFragment = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_uri:fragment", Directions: traffic.Requests,
		Doc: "the fragment, decoded",
	})
	RawURIScheme = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_uri:scheme", Directions: traffic.Requests,
		Doc: "the scheme as sent",
	})
	RawURIHost = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_uri:host", Directions: traffic.Requests,
		Doc: "the host as sent",
	})
	RawURIPath = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_uri:path", Directions: traffic.Requests,
		Doc: "the path as sent",
	})
	RawURIQuery = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_uri:query", Directions: traffic.Requests,
		Doc: "the query as sent",
	})
	RawURIFragment = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_uri:fragment", Directions: traffic.Requests,
		Doc: "the fragment as sent",
	})
	DecodedURI = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_decoded_uri", Directions: traffic.Requests,
		Doc: "http_uri with the path not folded",
	})
	DecodedURIPath = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_decoded_uri:path", Directions: traffic.Requests,
		Doc: "the path, decoded but not folded",
	})
)

// Snort's other buffers: those of Snort 3, and one in which Snort 2 differs from all.
var (
	Header = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_header", HasFields: true,
		Doc: "the header fields but the cookies, with escapes decoded",
	})
	RawHeader = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_header", HasFields: true,
		Doc: "the header fields as sent, with no line end after the last",
	})
	Cookie = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_cookie",
		Doc:     "the values of Cookie or Set-Cookie, with escapes decoded",
	})
	RawCookie = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_cookie",
		Doc:     "the values of Cookie or Set-Cookie; also Snort 2's http_cookie",
	})
	TrueIP = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_true_ip", Directions: traffic.Requests,
		Doc: "the last address of X-Forwarded-For, or else of True-Client-IP",
	})
	ClientBody = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_client_body", Section: traffic.Body, Directions: traffic.Requests,
		Doc: "the request's body, with escapes decoded",
	})
	Trailer = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_trailer", Section: traffic.Trailer, HasFields: true,
		Doc: "the trailer fields, normalized as in http_header",
	})
	RawTrailer = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_raw_trailer", Section: traffic.Trailer, HasFields: true,
		Doc: "the trailer fields as sent, with no line end after the last",
	})
	HeaderSnort2 = Schema.Buffer(traffic.BufferInfo{
		Keyword: "http_header (Snort 2)",
		Doc:     "the header fields through the blank line, without the cookies' values",
	})
)
