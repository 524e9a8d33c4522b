package protocol

import (
	"bytes"
	"encoding/base64"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/dns"

	"golang.org/x/net/http2/hpack"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func frame(kind, flags, stream int, payload string) string {
	return be24(len(payload)) + u8(kind) + u8(flags) + be32(stream) + payload
}

// headerEncoder returns a function that encodes one side's header blocks from names and values.
func headerEncoder() func(fields ...string) string {
	var out bytes.Buffer
	encoder := hpack.NewEncoder(&out)
	return func(fields ...string) string {
		out.Reset()
		for i := 0; i < len(fields); i += 2 {
			_ = encoder.WriteField(hpack.HeaderField{Name: fields[i], Value: fields[i+1]})
		}
		return out.String()
	}
}

var http2Conversations = func() []conversation {
	const (
		data, headers, reset, promise, continuation = 0, 1, 3, 5, 9
		endStream, endHeaders, padded, priority     = 1, 4, 8, 32
		dnsType                                     = "application/dns-message"
		preface                                     = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
	)
	settings := frame(4, 0, 0, "")
	ask, answer := headerEncoder(), headerEncoder()
	first := ask(":method", "GET", ":path", "/%61", ":authority", "Host:8", "cookie", "a=1", "cookie", "b=2", "user-agent", "u")
	second := ask(":method", "POST", ":path", "/b", ":authority", "Host:8", "user-agent", "u")
	zipped := compress("gzip", "for a")
	success := headerEncoder()(":status", "200")
	crowd := settings
	for stream := range 257 {
		crowd += frame(headers, endHeaders, 2*stream+1, success)
	}
	return []conversation{
		{name: "more streams than are followed", steps: []step{server(crowd)}, app: http2.App, counts: Counts{decoder.StreamLimit: 1, decoder.ShortBody: 256}},
		{
			name: "interleaved streams",
			steps: []step{
				client(preface, settings, frame(headers, endStream, 1, first[:5]), frame(continuation, endHeaders, 1, first[5:]),
					frame(headers, endHeaders|padded|priority, 3, "\x02"+zeros(5)+second+zeros(2)), frame(data, endStream|padded, 3, "\x01sent\x00")),
				server(settings, frame(headers, endHeaders, 3, answer(":status", "103")), frame(headers, endHeaders, 3, answer(":status", "201")),
					frame(promise, endHeaders, 1, be32(2)+answer(":method", "GET", ":path", "/pushed")),
					frame(headers, endHeaders, 1, answer(":status", "200", "content-encoding", "gzip")),
					frame(data, 0, 1, zipped[:9]), frame(data, 0, 3, "for b"), frame(data, endStream, 1, zipped[9:]),
					frame(headers, endHeaders|endStream, 3, answer("grpc-status", "0")),
					frame(headers, endHeaders, 2, answer(":status", "200")), frame(data, 0, 2, "extra"), frame(data, endStream, 2, "")),
			},
			app: http2.App,
			buffers: buffers{
				httpmsg.URI: {"/a", "/b"}, httpmsg.Host: {"host", "host"}, httpmsg.UserAgent: {"u", "u"},
				httpmsg.Cookie: {"a=1; b=2"}, httpmsg.StatusCode: {"103", "201", "200", "200"},
				traffic.FileData: {"sent", "for a", "for b", "extra"}, traffic.FileName: {"/b", "/a", "/b", "/pushed"},
				httpmsg.RequestHeader: {
					":method: GET", ":path: /%61", ":authority: Host:8", "cookie: a=1", "cookie: b=2", "user-agent: u",
					":method: POST", ":path: /b", ":authority: Host:8", "user-agent: u",
				},
				httpmsg.Trailer: {"grpc-status: 0"},
			},
		},
		{
			name: "after an upgrade, with a reset",
			steps: []step{
				client(get("/up")), server("HTTP/1.1 101 Switching\r\nUpgrade: h2c\r\n\r\n", settings, frame(headers, endHeaders, 1, success), frame(data, 0, 1, "part")),
				client(preface, frame(reset, 0, 1, zeros(4))), server(frame(data, 0, 1, "late")),
			},
			app: http2.App, buffers: buffers{traffic.FileData: {"part"}, traffic.FileName: {"/up"}}, numbers: numbers{httpmsg.VersionNumber: {11, 11, 20, 20}},
			counts: Counts{decoder.ShortBody: 1},
		},
		{
			name: "DNS in a path and in bodies",
			steps: []step{
				client(preface, frame(headers, endHeaders|endStream, 1, headerEncoder()(":method", "GET", "accept", dnsType,
					":path", "/q?a=b&dns="+base64.RawURLEncoding.EncodeToString([]byte(dnsQuery)))),
					frame(headers, endHeaders, 3, headerEncoder()(":method", "POST", "content-type", dnsType)),
					frame(data, 0, 3, dnsQuery[:5]), frame(data, endStream, 3, dnsQuery[5:])),
				server(frame(headers, endHeaders, 1, headerEncoder()(":status", "200", "content-type", dnsType)), frame(data, endStream, 1, dnsResponse)),
			},
			app: http2.DoHApp, buffers: buffers{dns.Query: {"www.Example.org", "www.Example.org"}, dns.AnswerName: {"a.Example.org"}},
		},
		{
			name: "faults",
			steps: []step{client(preface, frame(data, 0, 0, ""), frame(reset, 0, 0, zeros(4)), frame(reset, 0, 1, "?"), frame(4, 0, 0, "?"),
				frame(headers, endHeaders|endStream, 1, headerEncoder()(":authority", "u@a", "host", "a")), frame(headers, endHeaders|endStream, 3, "\xff"))},
			app: http2.App, counts: Counts{decoder.Malformed: 1},
			buffers: buffers{traffic.Event: {
				"http2.data_stream_zero", "http2.invalid_frame_header", "http2.invalid_frame_length", "http2.invalid_frame_data",
				"http2.authority_host_mismatch", "http2.userinfo_in_uri", "http2.invalid_header",
			}},
		},
		{
			name: "gaps",
			steps: []step{
				server(settings, frame(headers, endHeaders, 1, success), frame(data, 0, 1, "abcdef")[:11]), gap(traffic.ToClient, 2), server("ef"),
				gap(traffic.ToClient, 2), server(frame(data, 0, 1, "unframed")),
			},
			app: http2.App, buffers: buffers{traffic.FileData: {"ab", "ef"}}, counts: Counts{decoder.Gap: 2},
		},
	}
}()

func TestHTTP2(t *testing.T) { check(t, http2Conversations) }
