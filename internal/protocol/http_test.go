package protocol

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/websocket"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func get(target string) string { return "GET " + target + " HTTP/1.1\r\nHost: h\r\n\r\n" }

func withBody(head, body string) string {
	return fmt.Sprintf("%sContent-Length: %d\r\n\r\n%s", head, len(body), body)
}

const (
	okLine      = "HTTP/1.1 200 OK\r\n"
	chunkedHead = okLine + "Transfer-Encoding: chunked\r\n\r\n"
)

var httpFraming = []conversation{
	{
		name: "pipelined, with responses that have no body",
		steps: []step{
			client("HEAD /a HTTP/1.1\r\n\r\n", get("/b"), get("/c"), withBody("POST /d HTTP/1.1\r\n", "x=1")),
			server(okLine, "Content-Length: 9\r\n\r\n", "HTTP/1.1 304 Not Modified\r\nContent-Length: 9\r\n\r\n",
				"HTTP/1.1 204 No Content\r\n\r\n", "HTTP/1.1 100 Continue\r\n\r\n", withBody(okLine, "done")),
		},
		app: http1.App,
		buffers: buffers{
			httpmsg.URI:        {"/a", "/b", "/c", "/d"},
			httpmsg.StatusCode: {"200", "304", "204", "100", "200"},
			httpmsg.RawBody:    {"x=1", "done"},
		},
	},
	{
		name:  "chunks and a trailer",
		steps: []step{client(get("/")), server(chunkedHead, "3;x=y\r\nabc\r\n 0A \r\n0123456789\r\n0\r\nSum: %41\r\n\r\n", chunkedHead, "1\nz\n0\n\n")},
		app:   http1.App,
		buffers: buffers{
			traffic.FileData: {"abc0123456789", "z"}, httpmsg.Trailer: {"Sum: A"}, httpmsg.RawTrailer: {"Sum: %41"},
		},
		numbers: numbers{httpmsg.TrailerCount: {1}},
	},
	{
		name:  "broken chunks",
		steps: []step{server(chunkedHead, "2\r\nab\r\nhello\r\nworld")},
		app:   http1.App, buffers: buffers{traffic.FileData: {"abhello\r\nworld"}}, counts: Counts{decoder.Malformed: 1},
	},
	{
		name:  "a body that the close ends, from one side",
		steps: []step{server("HTTP/1.0 200 OK\n\nall\r\n\r\nthis")},
		app:   http1.App,
		buffers: buffers{
			httpmsg.ResponseBody: {"all\r\n\r\nthis"}, traffic.Event: {"http.unable_to_match_response_to_request"},
		},
	},
	{
		name:  "version 0.9",
		steps: []step{client("GET /old\r\n"), server("<html>")},
		app:   http1.App, buffers: buffers{httpmsg.URI: {"/old"}, traffic.FileData: {"<html>"}, httpmsg.StatusCode: nil},
		numbers: numbers{httpmsg.VersionNumber: {9}},
	},
	{
		name:  "a full response to a request without a version",
		steps: []step{client("GET /HTTP/1.1\n\n"), server(withBody("HTTP/1.0 403 No\r\n", "b"))},
		app:   http1.App, buffers: buffers{httpmsg.StatusCode: {"403"}, traffic.FileData: {"b"}},
	},
	{
		name:  "odd start lines",
		steps: []step{client("\r\nBREW\t/a b  http/1.1\nno colon\n\n", "\r\n", "GET /c HTTP/1.7\r\n\r\n")},
		app:   http1.App,
		buffers: buffers{
			httpmsg.Method: {"BREW", "GET"}, httpmsg.RawURI: {"/a b", "/c"},
			traffic.Event: {"http.method_delim_non_compliant", "http.request_field_missing_colon", "http.missing_host_header"},
		},
		numbers: numbers{httpmsg.VersionNumber: {11, httpmsg.VersionOther}},
	},
	{
		name:  "a head and a body without their ends",
		steps: []step{client("POST / HTTP/1.1\r\nContent-Length: 99\r\n\r\nab"), server(okLine, "Server: s")},
		app:   http1.App, buffers: buffers{httpmsg.RequestBody: {"ab"}, httpmsg.Server: {"s"}}, counts: Counts{decoder.ShortBody: 1},
	},
	{
		name:  "junk between requests",
		steps: []step{client(get("/a"), "\x01\x02\n<junk>", get("/b"))},
		app:   http1.App, buffers: buffers{httpmsg.URI: {"/a", "/b"}}, counts: Counts{decoder.Malformed: 1},
	},
	{
		name: "a gap within a body",
		steps: []step{
			server(okLine, "Content-Length: 10\r\n\r\nabc"), gap(traffic.ToClient, 4), server("hij", withBody(okLine, "next")),
		},
		app: http1.App, buffers: buffers{traffic.FileData: {"abc", "hij", "next"}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name: "a gap over a whole response",
		steps: []step{
			client(get("/a")), gap(traffic.ToClient, 99), client(get("/b")), server("tail", withBody(okLine, "b")),
		},
		app: http1.App, buffers: buffers{traffic.FileName: {"/b"}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name:  "from the middle of a download",
		steps: []step{server("\x9c\x01 the end of a file"), client(get("/next"))},
		app:   http1.App, buffers: buffers{httpmsg.URI: {"/next"}},
	},
	{
		name:  "reversed roles",
		steps: []step{server(get("/r")), client(withBody(okLine, "b"))},
		app:   http1.App, reversed: true, buffers: buffers{httpmsg.URI: {"/r"}, httpmsg.ResponseBody: {"b"}},
	},
	{
		name:  "a head past the limit",
		steps: []step{client("GET /a HTTP/1.1\r\nX: ", numbered(httpmsg.MaxHead), "\r\n\r\n", get("/b"))},
		app:   http1.App, buffers: buffers{httpmsg.URI: {"/a", "/b"}}, counts: Counts{decoder.HeadLimit: 1},
	},
	{
		name: "more requests than are kept",
		steps: []step{
			client(strings.Repeat(get("/"+numbered(50_000)), 3)), server(strings.Repeat(withBody(okLine, ""), 3)),
		},
		app: http1.App, buffers: buffers{traffic.Event: {
			"http.request_field_too_long", "http.request_field_too_long", "http.request_field_too_long", "http.unable_to_match_response_to_request",
		}},
		counts: Counts{decoder.PipelineLimit: 1},
	},
	{
		name:  "a tunnel",
		steps: []step{client("CONNECT Example.org:443 HTTP/1.1\r\n\r\n"), server(okLine, "\r\n"), client(modernHello)},
		app:   ssl.App, buffers: buffers{httpmsg.Host: {"example.org"}, httpmsg.URIPort: {"443"}, ssl.ServerName: {"example.org"}},
	},
	{
		name:  "a tunnel from the client's side",
		steps: []step{client("CONNECT h:443 HTTP/1.1\r\n\r\n", modernHello)},
		app:   ssl.App, buffers: buffers{ssl.ServerName: {"example.org"}},
	},
	{
		name:  "a refused tunnel",
		steps: []step{client("CONNECT h:1 HTTP/1.1\r\n\r\n"), server(withBody("HTTP/1.1 407 Who\r\n", "no")), client(get("/"))},
		app:   http1.App, buffers: buffers{httpmsg.Method: {"CONNECT", "GET"}, traffic.FileData: {"no"}},
	},
	{
		name:  "an upgrade",
		steps: []step{client(get("/")), server("HTTP/1.1 101 Switching\r\nUpgrade: WebSocket\r\n\r\n\x81\x02hi"), client("\x81\x80abcd")},
		app:   websocket.App, buffers: buffers{traffic.FileData: nil},
	},
}

const richRequest = "POST http://u@Example.ORG:81/a/./b/../%63%2564+e\\f?q=%41+%u0042#g HTTP/1.1\r\n" +
	"Host: other\r\n" +
	"Accept:  a/b , C/d \r\n" +
	"Cookie: k=%76; l=w\r\n" +
	"X-Forwarded-For: 192.0.2.1, 192.0.2.2\r\n" +
	"accept: e\r\n f%21\r\n"

var httpBuffers = []conversation{
	{
		name:  "request",
		steps: []step{client(withBody(richRequest, "p=%2541+b"))},
		app:   http1.App,
		buffers: buffers{
			httpmsg.URI:            {"/a/cd e/f?q=A %u0042#g"},
			httpmsg.DecodedURI:     {"/a/./b/../cd e/f?q=A %u0042#g"},
			httpmsg.URISuricata:    {"/a/c%64+e/f?q=A+B#g"},
			httpmsg.URIScheme:      {"http"},
			httpmsg.URIHost:        {"Example.ORG"},
			httpmsg.URIPort:        {"81"},
			httpmsg.URIPath:        {"/a/cd e/f"},
			httpmsg.URIQuery:       {"q=A %u0042"},
			httpmsg.RawURIQuery:    {"q=%41+%u0042"},
			httpmsg.RawURIFragment: {"g"},
			httpmsg.Host:           {"example.org"},
			httpmsg.RawHost:        {"Example.ORG"},
			httpmsg.TrueIP:         {"192.0.2.2"},
			httpmsg.Cookie:         {"k=v; l=w"},
			httpmsg.RawCookie:      {"k=%76; l=w"},
			httpmsg.CookieSuricata: {"k=%76; l=w"},
			httpmsg.Accept:         {"a/b , C/d, e f%21"},
			httpmsg.Referer:        nil,
			httpmsg.ClientBody:     {"p=A+b"},
			httpmsg.RequestBody:    {"p=%2541+b"},
			httpmsg.HeaderNames:    {"\r\nHost\r\nAccept\r\nCookie\r\nX-Forwarded-For\r\nContent-Length\r\n\r\n"},
			httpmsg.Header: {
				"Host: other\r\nAccept:  a/b , C/d \r\nX-Forwarded-For: 192.0.2.1, 192.0.2.2\r\naccept: e\r\n f!\r\nContent-Length: 9",
			},
			httpmsg.HeaderSuricata: {
				"Host: other\r\nAccept: a/b , C/d, e f%21\r\nX-Forwarded-For: 192.0.2.1, 192.0.2.2\r\nContent-Length: 9\r\n",
			},
		},
		numbers: numbers{httpmsg.HeaderCount: {6}, httpmsg.CookieCount: {2}, httpmsg.LongestHeader: {37}},
	},
	{
		name:  "response",
		steps: []step{server("HTTP/1.1 302 Moved on\r\nLocation:/x\r\nSet-Cookie: a\r\nSet-Cookie: b\r\n\r\n")},
		app:   http1.App,
		buffers: buffers{
			httpmsg.StatusLine:     {"HTTP/1.1 302 Moved on"},
			httpmsg.StatusText:     {"Moved on"},
			httpmsg.Location:       {"/x"},
			httpmsg.Cookie:         {"a,b"},
			httpmsg.Header:         {"Location:/x\r\n"},
			httpmsg.RawHeader:      {"Location:/x\r\nSet-Cookie: a\r\nSet-Cookie: b"},
			httpmsg.HeaderBlock:    {"Location:/x\r\nSet-Cookie: a\r\nSet-Cookie: b\r\n\r\n"},
			httpmsg.HeaderSnort2:   {"Location:/x\r\nSet-Cookie: \r\nSet-Cookie: \r\n\r\n"},
			httpmsg.Start:          {"HTTP/1.1 302 Moved on\r\nLocation: /x\r\nSet-Cookie: a, b\r\n\r\n"},
			httpmsg.ResponseHeader: {"Location: /x", "Set-Cookie: a, b"},
		},
	},
	{
		name: "wide text",
		steps: []step{server(
			withBody(okLine+"Content-Type: text/html; charset=\"UTF-16BE\"\r\n", "\x00h\x00i"), withBody(okLine, "\xff\xfeh\x00o\x00"),
		)},
		app: http1.App, buffers: buffers{traffic.FileText: {"hi", "ho"}, traffic.FileData: {"\x00h\x00i", "\xff\xfeh\x00o\x00"}},
	},
}

func TestHTTPFraming(t *testing.T) { check(t, httpFraming) }
func TestHTTPBuffers(t *testing.T) { check(t, httpBuffers) }

func TestBodyReachesItsHeads(t *testing.T) {
	var got []string
	p := NewParser(allButFrames, func(m *traffic.Message) {
		if m.Section == traffic.Body && m.Direction == traffic.ToClient && !m.IsFrame {
			uri, _ := m.Buffer(httpmsg.URIPath)
			own, _ := m.Field(httpmsg.Header, "vary")
			raw, _ := m.Request.Field(httpmsg.RawHeader, "accept")
			normal, _ := m.Request.Field(httpmsg.Header, "accept")
			got = append(got, fmt.Sprintf("%d %s|%s|%s|%s", m.Transaction, uri, own, raw, normal))
		}
	})
	s := NewSession(1, 2)
	p.Stream(&s, traffic.ToServer, []byte(get("/first")+richRequest+"\r\n"))
	p.Stream(&s, traffic.ToClient, []byte(withBody(okLine, "1")+withBody(okLine+"Vary: A, B\r\n", "2")))
	if want := "[0 /first||| 1 /a/cd e/f|a,b|a/b , C/d,e\r\n f%21|a/b,c/d,ef%21]"; fmt.Sprint(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
