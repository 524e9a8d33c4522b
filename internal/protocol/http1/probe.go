package http1

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// probeCommon recognises a status line, or a common method before a path or a URL.
// That covers HTTP/0.9 too, and lines that are too long to wait for.
func probeCommon(data []byte, _ decoder.Ports) decoder.Verdict {
	data = skipBlanks(data)
	return decoder.PrefixFold(data, decoder.FromServer, "HTTP/").
		Or(decoder.Prefix(data, decoder.FromClient, "GET /", "POST /", "HEAD /", "PUT /", "GET http://", "POST http://"))
}

// probe recognises any request line by its version.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	return header.ProbeRequest(skipBlanks(data), "http/")
}

func skipBlanks(data []byte) []byte {
	const maxBlanks = 20 // as in Snort
	for i := 0; i < maxBlanks && len(data) > 0 && ascii.IsSpace(data[0]); i++ {
		data = data[1:]
	}
	return data
}

type lineKind uint8

const (
	notHTTP lineKind = iota
	fullHead
	simpleRequest
)

// classify says what a start line begins.
func classify(dir traffic.Direction, line []byte) lineKind {
	if dir == traffic.ToClient {
		if header.HasPrefix(line, "http/") {
			return fullHead
		}
		return notHTTP
	}
	method, target, version := header.RequestLine(line, "http/")
	switch {
	case len(method) == 0 || header.TokenLength(method) < len(method):
		return notHTTP
	case version != nil || len(line) == httpmsg.MaxHead:
		return fullHead
	case len(target) > 0 && (string(method) == "GET" || target[0] == '/'):
		return simpleRequest
	}
	return notHTTP
}

var commonMethods = [...]string{"GET ", "POST ", "HEAD ", "PUT ", "DELETE ", "OPTIONS ", "CONNECT ", "PATCH "}

// findStartLine returns where in line a start line begins, or -1.
// It may follow the end of a body directly.
func findStartLine(dir traffic.Direction, line []byte) int {
	if dir == traffic.ToClient {
		return findStatusLine(line)
	}
	text := header.Chomp(line)
	if !decoder.StartsFold(text[max(len(text)-len(" HTTP/1.1"), 0):], " HTTP/1.#") {
		return -1
	}
	for _, method := range commonMethods {
		if start := bytes.Index(text, []byte(method)); start >= 0 {
			return start
		}
	}
	if classify(dir, line) == fullHead {
		return 0
	}
	return -1
}

func findStatusLine(line []byte) int {
	for start := 0; ; start++ {
		i := bytes.Index(line[start:], []byte("HTTP/1."))
		if i < 0 {
			return -1
		}
		if start += i; decoder.StartsFold(line[start:], "HTTP/1.# ###") {
			return start
		}
	}
}
