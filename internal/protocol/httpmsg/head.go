// Package httpmsg presents HTTP heads, bodies and trailers as the buffers of Snort and Suricata.
// It knows nothing of framing, and so serves every version of HTTP.
package httpmsg

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/urinorm"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// MaxHead is how much of a head, or of a trailer, is inspected.
const MaxHead = 64 << 10

// A Head is a start line and its header fields, parsed on demand.
type Head struct {
	whole []byte // text, and then list
	text  []byte
	// list has a line for each field of HTTP/2 as it was sent, also for ":method" and its kin.
	// Suricata's buffers show those, while text has what an HTTP/1 head would. Otherwise it is nil.
	list   []byte
	dir    traffic.Direction
	parsed bool

	line, version  []byte
	method, target []byte
	code, reason   []byte
	block          fieldBlock
}

// fieldBlock is a block of header or trailer fields, split on demand.
type fieldBlock struct {
	text  []byte // through the blank line
	split bool
	list  []header.Field
}

func (s *fieldBlock) reset(text []byte) { s.text, s.split = text, false }

func (s *fieldBlock) fields() []header.Field {
	if !s.split {
		s.list, s.split = header.Split(s.list[:0], s.text), true
	}
	return s.list
}

func (h *Head) reset(dir traffic.Direction, text []byte, listed bool) {
	h.whole, h.text, h.list, h.dir, h.parsed = text, text, nil, dir, false
	if listed && len(text) > 0 {
		end := decoder.BlockEnd(text)
		h.text, h.list = text[:end], text[end:]
	}
}

func (h *Head) parse() *Head {
	if h.parsed {
		return h
	}
	line, block := header.CutLine(h.text)
	*h = Head{whole: h.whole, text: h.text, list: h.list, dir: h.dir, parsed: true, line: line, block: fieldBlock{text: block, list: h.block.list}}
	if h.dir == traffic.ToServer {
		h.method, h.target, h.version = header.RequestLine(line, "http/")
	} else if len(line) > 0 {
		h.version, h.code, h.reason = header.StatusLine(line)
	}
	return h
}

// Method returns a request's method.
func (h *Head) Method() []byte { return h.parse().method }

// Status returns a response's status code, or 0 if it has none.
func (h *Head) Status() int {
	code, _ := header.Number(h.parse().code, 10)
	return int(min(code, 1000))
}

// Field returns the value of the first field with the given lower-case name, or nil.
func (h *Head) Field(name string) []byte { return header.Find(h.fields(), name) }

// Chunked reports whether the body is in chunks.
func (h *Head) Chunked() bool {
	for _, f := range h.fields() {
		if header.Is(f.Name, "transfer-encoding") && header.Index(f.Value, "chunked") >= 0 {
			return true
		}
	}
	return false
}

// ContentLength returns the length of the body, if the head gives a usable one.
func (h *Head) ContentLength() (int64, bool) {
	length, digits := header.Number(h.Field("content-length"), 10)
	return length, digits > 0
}

func (h *Head) fields() []header.Field { return h.parse().block.fields() }

func (h *Head) uri() urinorm.Parts { return urinorm.Split(h.target, string(h.method) == "CONNECT") }

func (h *Head) cookieName() string {
	if h.dir == traffic.ToServer {
		return "cookie"
	}
	return "set-cookie"
}
