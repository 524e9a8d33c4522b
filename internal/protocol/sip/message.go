package sip

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/sdp"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// compactNames are the one-letter forms of field names.
var compactNames = map[string]string{
	"call-id": "i", "contact": "m", "content-encoding": "e", "content-length": "l",
	"content-type": "c", "from": "f", "subject": "s", "supported": "k", "to": "t", "via": "v",
}

// message is a SIP message as a traffic.Source.
type message struct {
	env                  *decoder.Env
	text, line           []byte
	method, uri, version []byte
	code, reason         []byte
	fields               []header.Field
	collected            *decoder.Collected // the description in the body, if isCollected
	isCollected          bool
}

// parse reads the start line, and reports whether it is one of SIP.
func (m *message) parse(text []byte) bool {
	*m = message{env: m.env, text: text, fields: m.fields[:0], collected: m.collected}
	if m.line, _ = header.CutLine(text); header.HasPrefix(m.line, "sip/") {
		m.version, m.code, m.reason = header.StatusLine(m.line)
	} else {
		m.method, m.uri, m.version = header.RequestLine(m.line, "sip/")
	}
	return m.version != nil
}

func (m *message) direction() traffic.Direction {
	if m.method == nil {
		return traffic.ToClient
	}
	return traffic.ToServer
}

// split returns the header fields, without the blank line, and the body if there is one.
func (m *message) split() (fields, body []byte) {
	head := m.text
	if end := decoder.BlockEnd(head); end >= 0 && end < len(head) {
		head, body = head[:end], head[end:]
	}
	_, fields = header.CutLine(head)
	return header.Chomp(fields), body
}

// Value implements traffic.Source.
func (m *message) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if b != traffic.Payload && sdp.Schema.Offer.Buffers.Has(b) {
		return m.description().Value(b, i)
	}
	if i > 0 || !b.Travels(m.direction()) {
		return nil, false
	}
	var value []byte
	switch b {
	case traffic.Payload:
		value = m.text
	case Method:
		value = m.method
	case URI:
		value = m.uri
	case RequestLine, StatusLine:
		value = m.line
	case Version:
		value = m.version
	case StatusCode:
		value = m.code
	case StatusText:
		value = m.reason
	case Header:
		value, _ = m.split()
	case Body:
		_, value = m.split()
	}
	return decoder.Only(value, 0)
}

func (m *message) description() *decoder.Collected {
	if !m.isCollected {
		_, body := m.split()
		m.isCollected = true
		m.collected.Begin(body)
		sdp.Collect(m.collected, body)
		m.collected.CountOverflow(m.env)
	}
	return m.collected
}

// Field implements traffic.Source.
func (m *message) Field(b traffic.Buffer, name string) ([]byte, bool) {
	if b != Header {
		return nil, false
	}
	if len(m.fields) == 0 {
		_, block := header.CutLine(m.text)
		m.fields = header.Split(m.fields, block)
	}
	compact, hasCompact := compactNames[name]
	var joined []byte
	for _, f := range m.fields {
		switch {
		case !header.Is(f.Name, name) && (!hasCompact || !header.Is(f.Name, compact)):
		case joined == nil:
			joined = append(m.env.Scratch(len(m.text)), f.Value...)
		default:
			joined = append(append(joined, ','), f.Value...)
		}
	}
	return decoder.Only(joined, 0)
}

// Number implements traffic.Source.
func (m *message) Number(f traffic.Number) (int64, bool) {
	code, digits := header.Number(m.code, 10)
	return code, f == Status && digits > 0
}
