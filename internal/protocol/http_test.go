package protocol

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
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
		app: traffic.AppHTTP,
		buffers: buffers{
			traffic.HTTPURI:        {"/a", "/b", "/c", "/d"},
			traffic.HTTPStatusCode: {"200", "304", "204", "100", "200"},
			traffic.HTTPRawBody:    {"x=1", "done"},
		},
	},
	{
		name:  "chunks and a trailer",
		steps: []step{client(get("/")), server(chunkedHead, "3;x=y\r\nabc\r\n 0A \r\n0123456789\r\n0\r\nSum: %41\r\n\r\n", chunkedHead, "1\nz\n0\n\n")},
		app:   traffic.AppHTTP,
		buffers: buffers{
			traffic.FileData: {"abc0123456789", "z"}, traffic.HTTPTrailer: {"Sum: A"}, traffic.HTTPRawTrailer: {"Sum: %41"},
		},
		facts: facts{traffic.HTTPTrailerCount: {1}},
	},
	{
		name:  "broken chunks",
		steps: []step{server(chunkedHead, "2\r\nab\r\nhello\r\nworld")},
		app:   traffic.AppHTTP, buffers: buffers{traffic.FileData: {"abhello\r\nworld"}}, counts: Counts{decoder.Malformed: 1},
	},
	{
		name:  "a body that the close ends, from one side",
		steps: []step{server("HTTP/1.0 200 OK\n\nall\r\n\r\nthis")},
		app:   traffic.AppHTTP,
		buffers: buffers{
			traffic.HTTPResponseBody: {"all\r\n\r\nthis"}, traffic.Event: {"http.unable_to_match_response_to_request"},
		},
	},
	{
		name:  "version 0.9",
		steps: []step{client("GET /old\r\n"), server("<html>")},
		app:   traffic.AppHTTP, buffers: buffers{traffic.HTTPURI: {"/old"}, traffic.FileData: {"<html>"}, traffic.HTTPStatusCode: nil},
		facts: facts{traffic.HTTPVersionNumber: {9}},
	},
	{
		name:  "a full response to a request without a version",
		steps: []step{client("GET /HTTP/1.1\n\n"), server(withBody("HTTP/1.0 403 No\r\n", "b"))},
		app:   traffic.AppHTTP, buffers: buffers{traffic.HTTPStatusCode: {"403"}, traffic.FileData: {"b"}},
	},
	{
		name:  "odd start lines",
		steps: []step{client("\r\nBREW\t/a b  http/1.1\nno colon\n\n", "\r\n", "GET /c HTTP/1.7\r\n\r\n")},
		app:   traffic.AppHTTP,
		buffers: buffers{
			traffic.HTTPMethod: {"BREW", "GET"}, traffic.HTTPRawURI: {"/a b", "/c"},
			traffic.Event: {"http.request_field_missing_colon", "http.missing_host_header"},
		},
		facts: facts{traffic.HTTPVersionNumber: {11, traffic.HTTPVersionOther}},
	},
	{
		name:  "a head and a body without their ends",
		steps: []step{client("POST / HTTP/1.1\r\nContent-Length: 99\r\n\r\nab"), server(okLine, "Server: s")},
		app:   traffic.AppHTTP, buffers: buffers{traffic.HTTPRequestBody: {"ab"}, traffic.HTTPServer: {"s"}},
	},
	{
		name:  "junk between requests",
		steps: []step{client(get("/a"), "\x01\x02\n<junk>", get("/b"))},
		app:   traffic.AppHTTP, buffers: buffers{traffic.HTTPURI: {"/a", "/b"}}, counts: Counts{decoder.Malformed: 1},
	},
	{
		name: "a gap within a body",
		steps: []step{
			server(okLine, "Content-Length: 10\r\n\r\nabc"), gap(traffic.ToClient, 4), server("hij", withBody(okLine, "next")),
		},
		app: traffic.AppHTTP, buffers: buffers{traffic.FileData: {"abc", "hij", "next"}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name: "a gap over a whole response",
		steps: []step{
			client(get("/a")), gap(traffic.ToClient, 99), client(get("/b")), server("tail", withBody(okLine, "b")),
		},
		app: traffic.AppHTTP, buffers: buffers{traffic.FileName: {"/b"}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name:  "from the middle of a download",
		steps: []step{server("\x9c\x01 the end of a file"), client(get("/next"))},
		app:   traffic.AppHTTP, buffers: buffers{traffic.HTTPURI: {"/next"}},
	},
	{
		name:  "reversed roles",
		steps: []step{server(get("/r")), client(withBody(okLine, "b"))},
		app:   traffic.AppHTTP, reversed: true, buffers: buffers{traffic.HTTPURI: {"/r"}, traffic.HTTPResponseBody: {"b"}},
	},
	{
		name:  "a head past the limit",
		steps: []step{client("GET /a HTTP/1.1\r\nX: ", numbered(httpmsg.MaxHead), "\r\n\r\n", get("/b"))},
		app:   traffic.AppHTTP, buffers: buffers{traffic.HTTPURI: {"/a", "/b"}}, counts: Counts{decoder.HeadLimit: 1},
	},
	{
		name: "more requests than are kept",
		steps: []step{
			client(strings.Repeat(get("/"+numbered(50_000)), 3)), server(strings.Repeat(withBody(okLine, ""), 3)),
		},
		app: traffic.AppHTTP, buffers: buffers{traffic.Event: {"http.unable_to_match_response_to_request"}},
		counts: Counts{decoder.PipelineLimit: 1},
	},
	{
		name:  "a tunnel",
		steps: []step{client("CONNECT Example.org:443 HTTP/1.1\r\n\r\n"), server(okLine, "\r\n"), client(modernHello)},
		app:   traffic.AppTLS, buffers: buffers{traffic.HTTPHost: {"example.org"}, traffic.HTTPURIPort: {"443"}, traffic.TLSServerName: {"example.org"}},
	},
	{
		name:  "a tunnel from the client's side",
		steps: []step{client("CONNECT h:443 HTTP/1.1\r\n\r\n", modernHello)},
		app:   traffic.AppTLS, buffers: buffers{traffic.TLSServerName: {"example.org"}},
	},
	{
		name:  "a refused tunnel",
		steps: []step{client("CONNECT h:1 HTTP/1.1\r\n\r\n"), server(withBody("HTTP/1.1 407 Who\r\n", "no")), client(get("/"))},
		app:   traffic.AppHTTP, buffers: buffers{traffic.HTTPMethod: {"CONNECT", "GET"}, traffic.FileData: {"no"}},
	},
	{
		name:  "an upgrade",
		steps: []step{client(get("/")), server("HTTP/1.1 101 Switching\r\nUpgrade: WebSocket\r\n\r\n\x81\x02hi"), client("\x81\x80abcd")},
		app:   traffic.AppWebSocket, buffers: buffers{traffic.FileData: nil},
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
		app:   traffic.AppHTTP,
		buffers: buffers{
			traffic.HTTPURI:            {"/a/cd e/f?q=A %u0042#g"},
			traffic.HTTPDecodedURI:     {"/a/./b/../cd e/f?q=A %u0042#g"},
			traffic.HTTPURISuricata:    {"/a/c%64+e/f?q=A+B#g"},
			traffic.HTTPURIScheme:      {"http"},
			traffic.HTTPURIHost:        {"Example.ORG"},
			traffic.HTTPURIPort:        {"81"},
			traffic.HTTPURIPath:        {"/a/cd e/f"},
			traffic.HTTPURIQuery:       {"q=A %u0042"},
			traffic.HTTPRawURIQuery:    {"q=%41+%u0042"},
			traffic.HTTPRawURIFragment: {"g"},
			traffic.HTTPHost:           {"example.org"},
			traffic.HTTPRawHost:        {"Example.ORG"},
			traffic.HTTPTrueIP:         {"192.0.2.2"},
			traffic.HTTPCookie:         {"k=v; l=w"},
			traffic.HTTPRawCookie:      {"k=%76; l=w"},
			traffic.HTTPCookieSuricata: {"k=%76; l=w"},
			traffic.HTTPAccept:         {"a/b , C/d, e f%21"},
			traffic.HTTPReferer:        nil,
			traffic.HTTPClientBody:     {"p=A+b"},
			traffic.HTTPRequestBody:    {"p=%2541+b"},
			traffic.HTTPHeaderNames:    {"\r\nHost\r\nAccept\r\nCookie\r\nX-Forwarded-For\r\nContent-Length\r\n\r\n"},
			traffic.HTTPHeader: {
				"Host: other\r\nAccept:  a/b , C/d \r\nX-Forwarded-For: 192.0.2.1, 192.0.2.2\r\naccept: e\r\n f!\r\nContent-Length: 9",
			},
			traffic.HTTPHeaderSuricata: {
				"Host: other\r\nAccept: a/b , C/d, e f%21\r\nX-Forwarded-For: 192.0.2.1, 192.0.2.2\r\nContent-Length: 9\r\n",
			},
		},
		facts: facts{traffic.HTTPHeaderCount: {6}, traffic.HTTPCookieCount: {2}, traffic.HTTPLongestHeader: {37}},
	},
	{
		name:  "response",
		steps: []step{server("HTTP/1.1 302 Moved on\r\nLocation:/x\r\nSet-Cookie: a\r\nSet-Cookie: b\r\n\r\n")},
		app:   traffic.AppHTTP,
		buffers: buffers{
			traffic.HTTPStatusLine:     {"HTTP/1.1 302 Moved on"},
			traffic.HTTPStatusText:     {"Moved on"},
			traffic.HTTPLocation:       {"/x"},
			traffic.HTTPCookie:         {"a,b"},
			traffic.HTTPHeader:         {"Location:/x\r\n"},
			traffic.HTTPRawHeader:      {"Location:/x\r\nSet-Cookie: a\r\nSet-Cookie: b"},
			traffic.HTTPHeaderBlock:    {"Location:/x\r\nSet-Cookie: a\r\nSet-Cookie: b\r\n\r\n"},
			traffic.HTTPHeaderSnort2:   {"Location:/x\r\nSet-Cookie: \r\nSet-Cookie: \r\n\r\n"},
			traffic.HTTPStart:          {"HTTP/1.1 302 Moved on\r\nLocation: /x\r\nSet-Cookie: a, b\r\n\r\n"},
			traffic.HTTPResponseHeader: {"Location: /x", "Set-Cookie: a, b"},
		},
	},
	{
		name: "wide text",
		steps: []step{server(
			withBody(okLine+"Content-Type: text/html; charset=\"UTF-16BE\"\r\n", "\x00h\x00i"), withBody(okLine, "\xff\xfeh\x00o\x00"),
		)},
		app: traffic.AppHTTP, buffers: buffers{traffic.FileText: {"hi", "ho"}, traffic.FileData: {"\x00h\x00i", "\xff\xfeh\x00o\x00"}},
	},
}

func TestHTTPFraming(t *testing.T) { check(t, httpFraming) }
func TestHTTPBuffers(t *testing.T) { check(t, httpBuffers) }

func TestBodyReachesItsHeads(t *testing.T) {
	var got []string
	p := NewParser(traffic.Everything(), func(m *traffic.Message) {
		if m.Part == traffic.Body && m.Direction == traffic.ToClient {
			uri, _ := m.Buffer(traffic.HTTPURIPath)
			own, _ := m.Field(traffic.HTTPHeader, "vary")
			raw, _ := m.Request.Field(traffic.HTTPRawHeader, "accept")
			normal, _ := m.Request.Field(traffic.HTTPHeader, "accept")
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
