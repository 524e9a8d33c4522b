package httpmsg

import (
	"bytes"
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Fault is a set of anomalies that a head does not show, but only the framing of its message.
type Fault uint8

// The faults.
const (
	Indented       Fault = 1 << iota // white space comes before the request line
	BadChunkSize                     // a chunk does not begin with a number
	ChunkExtension                   // its size is followed by ";"
	UnexpectedBody                   // bytes follow the message's end
	badCompression
)

// An event is an anomaly, with its names in a request and in a response. It is a fault, or else what holds for a head.
type event struct {
	names [2][]byte
	fault Fault
	holds func(*view) bool
}

// named declares an event's names, less "http.". One that is empty is not raised.
func named(inRequest, inResponse string) (names [2][]byte) {
	if inRequest != "" {
		names[traffic.ToServer] = Schema.Event("http." + inRequest)
	}
	if inResponse == inRequest {
		names[traffic.ToClient] = names[traffic.ToServer]
	} else if inResponse != "" {
		names[traffic.ToClient] = Schema.Event("http." + inResponse)
	}
	return names
}

func onHead(inRequest, inResponse string, holds func(*Head) bool) event {
	return event{names: named(inRequest, inResponse), holds: func(v *view) bool { return holds(v.head) }}
}

func onField(inRequest, inResponse string, holds func(header.Field) bool) event {
	return onHead(inRequest, inResponse, func(h *Head) bool { return slices.ContainsFunc(h.fields(), holds) })
}

// Suricata's limits, in its stock configuration.
const mostFields, longestField, mostCodings = 1024, 18000, 2

var events = [...]event{
	{names: named("request_line_leading_whitespace", ""), fault: Indented},
	{names: named("invalid_request_chunk_len", "invalid_response_chunk_len"), fault: BadChunkSize},
	{names: named("request_chunk_extension", "response_chunk_extension"), fault: ChunkExtension},
	{names: named("request_body_unexpected", "response_body_unexpected"), fault: UnexpectedBody},
	{names: named("gzip_decompression_failed", "gzip_decompression_failed"), fault: badCompression},
	{names: named("", "unable_to_match_response_to_request"), holds: func(v *view) bool { return v.request == nil }},

	// Start lines.
	onHead("request_line_missing_protocol", "", func(h *Head) bool { return h.version == nil && len(h.fields()) > 0 }),
	onHead("method_delim_non_compliant", "", (*Head).hasOddSpaceAfterMethod),
	onHead("uri_delim_non_compliant", "", (*Head).hasOddSpaceAfterTarget),
	onHead("request_uri_host_invalid", "", (*Head).hasInvalidTargetHost),
	onHead("", "response_line_invalid_protocol", func(h *Head) bool { return versionNumber(h.version) <= VersionMalformed }),
	onHead("", "response_line_invalid_response_status", func(h *Head) bool { return !isDigits(h.code) || h.Status() < 100 || h.Status() > 999 }),

	// The form of fields.
	onField("request_field_missing_colon", "response_field_missing_colon", func(f header.Field) bool { return rawName(f) == nil }),
	onField("request_invalid_empty_name", "response_invalid_empty_name", func(f header.Field) bool { return rawName(f) != nil && len(f.Name) == 0 }),
	onField("request_header_invalid", "response_header_name_not_token", func(f header.Field) bool { return header.TokenLength(f.Name) < len(f.Name) }),
	onField("request_invalid_lws_after_name", "response_invalid_lws_after_name", func(f header.Field) bool { return !bytes.HasSuffix(rawName(f), f.Name) }),
	onField("invalid_request_field_folding", "invalid_response_field_folding", func(f header.Field) bool { return f.Line[0] == ' ' || f.Line[0] == '\t' }),
	onHead("request_field_too_long", "response_field_too_long", func(h *Head) bool { return max(int64(len(h.line)), longest(h.fields())) > longestField }),
	onHead("request_too_many_headers", "response_too_many_headers", func(h *Head) bool { return len(h.fields()) > mostFields+1 }),
	{names: named("request_header_repetition", "response_header_repetition"), holds: func(v *view) bool { return len(v.mergedFields()) < len(v.head.fields()) }},

	// The length and coding of the body.
	onHead("invalid_transfer_encoding_value_in_request", "invalid_transfer_encoding_value_in_response", (*Head).hasInvalidTransferCoding),
	onHead("", "response_abnormal_transfer_encoding", func(h *Head) bool { return h.Chunked() && !header.Is(h.Field("transfer-encoding"), "chunked") }),
	onHead("", "response_chunked_old_proto", func(h *Head) bool { return h.Chunked() && h.predatesChunks() }),
	onHead("invalid_content_length_field_in_request", "invalid_content_length_field_in_response", (*Head).hasInvalidLength),
	onHead("duplicate_content_length_field_in_request", "duplicate_content_length_field_in_response", (*Head).hasRivalLengths),
	onHead("content_length_extra_data_start", "content_length_extra_data_start", func(h *Head) bool { return bytes.IndexAny(h.Field("content-length"), digits) > 0 }),
	onHead("content_length_extra_data_end", "content_length_extra_data_end", (*Head).hasTextAfterLength),
	onHead("", "switching_proto_with_content_length", func(h *Head) bool { return h.Status() == 101 && h.announcesBody() }),
	onHead("", "response_multipart_byteranges", func(h *Head) bool {
		return !h.announcesBody() && header.Index(h.Field("content-type"), "multipart/byteranges") >= 0
	}),
	onHead("too_many_encoding_layers", "too_many_encoding_layers", func(h *Head) bool { return len(h.contentCodings()) > mostCodings }),
	onHead("abnormal_ce_header", "abnormal_ce_header", (*Head).hasOddCoding),

	// Other fields.
	onHead("missing_host_header", "", func(h *Head) bool { return versionNumber(h.version) == 11 && h.Field("host") == nil }),
	onHead("request_header_host_invalid", "", func(h *Head) bool { return h.Field("host") != nil && !isValidAuthority(h.Field("host")) }),
	onHead("host_header_ambiguous", "", (*Head).hasRivalHosts),
	onHead("request_auth_unrecognized", "", (*Head).hasUnknownAuthorization),
	onHead("", "range_invalid", (*Head).hasInvalidRange),
}

// has reports whether the message has an event. As in Suricata, they are those of HTTP/1 alone.
func (v *view) has(e *event) bool {
	if e.holds == nil {
		return v.faults&e.fault != 0
	}
	return !v.onlyFaults && len(v.head.text) > 0 && string(v.head.parse().version) != Version2 && e.holds(v)
}

// event returns the i-th event of the message.
func (v *view) event(i int) ([]byte, bool) {
	for k := range events {
		if name := events[k].names[v.head.dir]; name != nil && v.has(&events[k]) {
			if i--; i < 0 {
				return name, true
			}
		}
	}
	return nil, false
}

// eventNamed is Field for the buffer of events. It spares a rule the tests of all the others.
func (v *view) eventNamed(wanted string) ([]byte, bool) {
	for k := range events {
		if name := events[k].names[v.head.dir]; string(name) == wanted {
			return name, v.has(&events[k])
		}
	}
	return nil, false
}

// Raise tells the rules of a fault, unless the message has had it before.
func (b *Body) Raise(fault Fault) {
	if b == nil || b.exchange.Faults&fault != 0 || !b.emitter.env.Needs.Buffers.Has(traffic.Event) {
		return
	}
	b.exchange.Faults |= fault
	e, fresh := b.emitter, traffic.Buffers(traffic.Event)
	e.load(b.exchange, b.head, b.request)
	e.view.faults, e.view.onlyFaults = fault, true
	e.emitOnly(traffic.Head, &fresh)
}
