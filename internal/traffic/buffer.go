package traffic

import (
	"iter"
	"math/bits"
)

// Buffer identifies a named part of a Message that rules can inspect.
// docs/protocols.md gives each one's exact content.
type Buffer uint8

// The buffers. One marked "many" can have several values (Message.Value);
// one that "has fields" can be narrowed to a header field (Message.Field).
const (
	// Any protocol.

	Payload  Buffer = iota // the message's own bytes: an HTTP head or body piece, a TLS record, a PDU
	Event                  // many: the anomalies of the message, named as in Events
	FileData               // Suricata: a decompressed body, an uploaded file or a decoded attachment
	FileText               // Snort: FileData, with a UTF-16 or UTF-32 response narrowed to bytes
	FileName               // the file's name

	// HTTP, the same in all dialects.

	HTTPMethod
	HTTPRawURI      // also http.uri.raw
	HTTPRequestLine // also http.request_line; no line end
	HTTPVersion     // also http.protocol
	HTTPStatusLine  // also http.response_line; no line end
	HTTPStatusCode
	HTTPStatusText
	HTTPRawBody // dechunked and decompressed

	// HTTP as Snort 3 has it.

	HTTPURI // also Snort 2's
	HTTPURIScheme
	HTTPURIHost
	HTTPURIPort // also http_raw_uri:port
	HTTPURIPath
	HTTPURIQuery
	HTTPURIFragment
	HTTPRawURIScheme
	HTTPRawURIHost
	HTTPRawURIPath
	HTTPRawURIQuery
	HTTPRawURIFragment
	HTTPDecodedURI
	HTTPDecodedURIPath
	HTTPHeader    // has fields
	HTTPRawHeader // has fields; no last line end
	HTTPCookie
	HTTPRawCookie // also Snort 2's http_cookie and http_raw_cookie
	HTTPTrueIP
	HTTPClientBody // percent-decoded
	HTTPTrailer    // has fields
	HTTPRawTrailer // has fields

	// HTTP as Snort 2 has it, where that differs.

	HTTPHeaderSnort2 // through the blank line, cookie values left out

	// HTTP as Suricata has it, under the dotted keywords and the older http_ ones alike.

	HTTPURISuricata
	HTTPHeaderSuricata
	HTTPHeaderBlock // through the blank line; also Snort 2's http_raw_header
	HTTPHeaderNames
	HTTPRequestHeader  // many: "name: value"
	HTTPResponseHeader // many: "name: value"
	HTTPStart
	HTTPCookieSuricata
	HTTPHost
	HTTPRawHost
	HTTPUserAgent
	HTTPAccept
	HTTPAcceptEncoding
	HTTPAcceptLanguage
	HTTPReferer
	HTTPConnection
	HTTPContentType
	HTTPContentLength
	HTTPServer
	HTTPLocation
	HTTPRequestBody // also Snort 2's http_client_body
	HTTPResponseBody

	// DNS.

	DNSQuery      // many: the names asked for in a request
	DNSQueryName  // many: the same, in responses too
	DNSAnswerName // many

	// TLS. A server's messages also have the client's TLSServerName and JA3.

	TLSServerName
	TLSProtocols // many
	TLSRandom
	TLSCertificates // many: the chain in DER
	TLSSubject
	TLSIssuer
	TLSSerial
	TLSFingerprint
	TLSAltNames // many
	JA3String
	JA3Hash
	JA3SString
	JA3SHash

	// SIP.

	SIPMethod // also sip_method
	SIPURI
	SIPRequestLine
	SIPVersion
	SIPStatusCode
	SIPStatusText
	SIPStatusLine
	SIPHeader // has fields, by long name (sip.from, sip.via, ...)
	SIPBody

	// SSH.

	SSHVersion
	SSHSoftware
	SSHHasshString
	SSHHassh
	SSHServerHasshString
	SSHServerHassh

	// DCE/RPC and SMB.

	DCEInterface // the UUID's 16 bytes, in the order in which it is written
	DCEStub      // fragments joined
	SMBShare
	SMBNamedPipe

	// FTP and mail.

	FTPCommand
	FTPArgument
	SMTPHelo
	SMTPSender
	SMTPRecipient

	NumBuffers
)

// String returns the rule keyword that selects the buffer.
func (b Buffer) String() string { return buffers[b].keyword }

// Part returns the first part of a message at which the buffer is known.
func (b Buffer) Part() Part { return buffers[b].part }

// Travels reports whether messages in direction d can bring the buffer.
func (b Buffer) Travels(d Direction) bool { return buffers[b].ways>>d&1 != 0 }

// BufferSet is a set of buffers. The zero value is empty.
type BufferSet struct{ low, high uint64 }

// Buffers returns the set of the given buffers.
func Buffers(list ...Buffer) BufferSet {
	var s BufferSet
	for _, b := range list {
		s.Add(b)
	}
	return s
}

// BufferRange returns the set of the buffers from first to last, both included.
func BufferRange(first, last Buffer) BufferSet {
	var s BufferSet
	for b := first; b <= last; b++ {
		s.Add(b)
	}
	return s
}

// Add puts b in the set.
func (s *BufferSet) Add(b Buffer) {
	if b < 64 {
		s.low |= 1 << b
	} else {
		s.high |= 1 << (b - 64)
	}
}

// Has reports whether b is in the set.
func (s BufferSet) Has(b Buffer) bool {
	if b < 64 {
		return s.low>>b&1 != 0
	}
	return s.high>>(b-64)&1 != 0
}

// Union returns the buffers that are in s or t.
func (s BufferSet) Union(t BufferSet) BufferSet { return BufferSet{s.low | t.low, s.high | t.high} }

// Intersect returns the buffers that are in both s and t.
func (s BufferSet) Intersect(t BufferSet) BufferSet { return BufferSet{s.low & t.low, s.high & t.high} }

// Overlaps reports whether s and t share a buffer.
func (s BufferSet) Overlaps(t BufferSet) bool { return s.low&t.low|s.high&t.high != 0 }

// All yields the set's buffers in ascending order.
func (s BufferSet) All() iter.Seq[Buffer] {
	return func(yield func(Buffer) bool) {
		for i, word := range [...]uint64{s.low, s.high} {
			for ; word != 0; word &= word - 1 {
				if !yield(Buffer(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
