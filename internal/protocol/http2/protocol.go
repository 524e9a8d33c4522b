package http2

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The protocols' ids. A flow becomes DoHApp once it carries DNS, and rules for either protocol then apply.
var (
	App    = traffic.NewApp("http2", "http")
	DoHApp = traffic.NewApp("doh2", "http2", "http", "dns")
)

// Protocol describes HTTP/2 in clear text.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Signature, Stream: probe}},
	Schemas:    []*traffic.Schema{&httpmsg.Schema, &traffic.Files, &schema},
	NewHandler: newHandler,
	Describe:   httpmsg.Describe,
	Becomes:    DoHApp,
}

// DoH describes DNS over HTTP/2.
var DoH = decoder.Protocol{
	App:      DoHApp,
	Schemas:  []*traffic.Schema{&httpmsg.Schema, &traffic.Files, &schema, &dns.Schema},
	Describe: httpmsg.Describe,
}

var schema traffic.Schema

// The buffers.
var (
	HeaderName = schema.Buffer(traffic.BufferInfo{
		Keyword: "http2.header_name", Many: true,
		Doc: "the name of each field of a header block, also :method and its kin",
	})
	anyFrame = schema.Buffer(traffic.BufferInfo{
		Keyword: "http2 (a frame)",
		Doc:     "nothing: it has the numbers of HTTP/2 tested on each frame",
	})
)

// The numbers.
var (
	FrameType = schema.Number(traffic.NumberInfo{
		Keywords: []string{"http2.frametype"}, Names: frameTypes, Many: true, ComesWith: anyFrame,
		Doc: "the type of each frame that one side has sent on a stream so far",
	})
	ErrorCode = schema.Number(traffic.NumberInfo{
		Keywords: []string{"http2.errorcode"}, Names: errorCodes, Many: true, ComesWith: anyFrame,
		Doc: "the error code of each RST_STREAM or GOAWAY",
	})
	Priority = schema.Number(traffic.NumberInfo{
		Keywords: []string{"http2.priority"}, Many: true, ComesWith: anyFrame,
		Doc: "the weight, from 0 to 255, in each PRIORITY or HEADERS",
	})
	Window = schema.Number(traffic.NumberInfo{
		Keywords: []string{"http2.window"}, Many: true, ComesWith: anyFrame,
		Doc: "the increment of each WINDOW_UPDATE",
	})
	SizeUpdate = schema.Number(traffic.NumberInfo{
		Keywords: []string{"http2.size_update"}, Many: true, ComesWith: anyFrame,
		Doc: "each new size of the header table that a header block starts with",
	})
	Settings = schema.Number(traffic.NumberInfo{
		Names: settings, Many: true, ComesWith: anyFrame,
		Doc: "each setting, for http2.settings: its value in the low 32 bits, and its id above",
	})
)

// Frames are Suricata's frames.
var Frames = decoder.RecordFrames{
	Whole:  schema.Frame("http2.pdu", "a frame"),
	Header: schema.Frame("http2.hdr", "a frame's header"),
	Data:   schema.Frame("http2.data", "a frame without its header"),
}

// The events.
var (
	badLengthEvent    = schema.Event("http2.invalid_frame_length")
	badDataEvent      = schema.Event("http2.invalid_frame_data")
	badStreamEvent    = schema.Event("http2.invalid_frame_header")
	dataStreamEvent   = schema.Event("http2.data_stream_zero")
	badBlockEvent     = schema.Event("http2.invalid_header")
	longBlockEvent    = schema.Event("http2.reassembly_limit_reached")
	manyStreamsEvent  = schema.Event("http2.too_many_streams")
	hostMismatchEvent = schema.Event("http2.authority_host_mismatch")
	userInfoEvent     = schema.Event("http2.userinfo_in_uri")
	longDNSEvents     = [2][]byte{schema.Event("http2.dns_request_too_long"), schema.Event("http2.dns_response_too_long")}
)

// Suricata has spelt some names in two ways.
var (
	frameTypes = map[string]int64{
		"data": dataFrame, "headers": headersFrame, "priority": priorityFrame, "rst_stream": resetFrame, "rststream": resetFrame,
		"settings": settingsFrame, "push_promise": pushPromiseFrame, "pushpromise": pushPromiseFrame, "ping": pingFrame,
		"goaway": goAwayFrame, "go_away": goAwayFrame, "window_update": windowFrame, "windowupdate": windowFrame, "continuation": continuationFrame,
	}
	errorCodes = map[string]int64{
		"no_error": 0, "protocol_error": 1, "internal_error": 2, "flow_control_error": 3, "settings_timeout": 4, "stream_closed": 5,
		"frame_size_error": 6, "refused_stream": 7, "cancel": 8, "compression_error": 9, "connect_error": 10, "enhance_your_calm": 11,
		"inadequate_security": 12, "http_1_1_required": 13, "http11_required": 13,
	}
	settings = map[string]int64{
		"settings_header_table_size": 1, "settings_enable_push": 2, "settings_max_concurrent_streams": 3, "settings_initial_window_size": 4,
		"settings_max_frame_size": 5, "settings_max_header_list_size": 6, "settings_enable_connect_protocol": 8, "settings_no_rfc7540_priorities": 9,
	}
)
