package httpmsg

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Part is a response that has one range of a file. It owns its bytes.
type Part struct {
	File string // the host and the target of the request
	Range
	Data []byte

	exchange      Exchange
	head, request []byte
}

// RangeIn returns the range of a file that a response's body is, or false if it is none, or is all of the file.
func RangeIn(m *traffic.Message) (Range, bool) {
	if m.Section != traffic.Body || m.Direction != traffic.ToClient || m.Request == nil || !m.Fresh.Has(ResponseBody) {
		return Range{}, false
	}
	if status, _ := m.Buffer(StatusCode); string(status) != "206" {
		return Range{}, false
	}
	value, _ := m.Field(RawHeader, "content-range")
	r, ok := parseRange(value)
	return r, ok && r.Last+1-r.First != r.Size
}

// PartIn returns the part of a message with a range. It returns nil unless the message
// has all of that as it was sent, and the file is short enough to be inspected whole.
func PartIn(m *traffic.Message, r Range) *Part {
	data, _ := m.Buffer(ResponseBody)
	size := int64(len(data))
	if m.IsPartial() || m.Coding != traffic.Verbatim || size != r.Last+1-r.First || r.Size <= size || r.Size > decoder.PieceSize {
		return nil
	}
	host, _ := m.Buffer(Host)
	target, _ := m.Buffer(RawURI)
	return &Part{
		File: string(host) + " " + string(target), Range: r, Data: bytes.Clone(data),
		exchange: Exchange{App: m.App, Direction: m.Direction, Transaction: m.Transaction},
		head:     bytes.Clone(m.Head()), request: bytes.Clone(m.Request.Head()),
	}
}

// Held returns the bytes of memory that the part holds.
func (p *Part) Held() int { return len(p.File) + len(p.Data) + len(p.head) + len(p.request) + 256 }

// EmitFile emits the whole file as if it were the body of the part's response.
func (p *Part) EmitFile(e *Emitter, file []byte) {
	e.load(p.exchange, p.head, p.request)
	e.view.payload, e.view.body, e.view.file.Data = file, file, file
	fresh := traffic.Buffers(ResponseBody, traffic.FileData)
	e.emitOnly(traffic.Body, &fresh)
}
