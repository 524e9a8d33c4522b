package traffic

// Fact identifies a number that is known about a Message.
type Fact uint8

// The facts.
const (
	HTTPVersionNumber  Fact = iota // 9, 10, 11, 20, HTTPVersionOther or HTTPVersionMalformed
	HTTPHeaderCount                // http_num_headers
	HTTPTrailerCount               // http_num_trailers
	HTTPCookieCount                // http_num_cookies
	HTTPLongestHeader              // http_max_header_line
	HTTPLongestTrailer             // http_max_trailer_line
	DNSOpcode
	DNSResponseCode
	DNSQueryType   // of the first question
	TLSState       // the TLSClientHello ... bits of this message
	TLSVersion     // as on the wire, from SSLv2 (0x0002) to TLS 1.3 (0x0304); the server's choice once known
	TLSChainLength // certificates in this message
	TLSNotBefore   // of the first certificate, in Unix seconds
	TLSNotAfter
	SIPStatus
	DCEOpnum
	DCEVersion      // of the interface: major | minor<<16
	DCELittleEndian // 1 if the stub's integers are little-endian, else 0
	SMBVersion      // 1 or 2
	NumFacts
)

// Values of HTTPVersionNumber that name no version.
const (
	HTTPVersionOther = iota
	HTTPVersionMalformed
)

// The bits of TLSState.
const (
	TLSClientHello = 1 << iota
	TLSServerHello
	TLSClientKeyExchange
	TLSServerKeyExchange
	TLSUnknown
)

// FactSet is a set of facts.
type FactSet uint32

// Facts returns the set of the given facts.
func Facts(list ...Fact) FactSet {
	var s FactSet
	for _, f := range list {
		s |= 1 << f
	}
	return s
}

// Needs lists what the loaded rules inspect, so that parsers can skip the rest.
type Needs struct {
	Buffers BufferSet
	Facts   FactSet
}

// Everything returns the needs that skip nothing.
func Everything() Needs { return Needs{BufferRange(0, NumBuffers-1), 1<<NumFacts - 1} }

// Overlaps reports whether n and other share a buffer or a fact.
func (n Needs) Overlaps(other Needs) bool {
	return n.Buffers.Overlaps(other.Buffers) || n.Facts&other.Facts != 0
}

// Events are the values that the Event buffer can have, under Suricata's names.
var Events = []string{
	"http.invalid_transfer_encoding_value_in_request",
	"http.invalid_transfer_encoding_value_in_response",
	"http.invalid_content_length_field_in_request",
	"http.invalid_content_length_field_in_response",
	"http.missing_host_header",
	"http.request_field_missing_colon",
	"http.response_field_missing_colon",
	"http.unable_to_match_response_to_request",
	"dns.malformed_data",
	"dns.z_flag_set",
}
