package httpmsg

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/urinorm"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	crlf = "\r\n"
	// maxMerged bounds the quadratic search for repeated fields. Later ones stay apart.
	maxMerged = 128
)

func (v *view) suricataValue(b traffic.Buffer) []byte {
	if v.head.list != nil && (b == HeaderBlock || b == HeaderSuricata || b == HeaderNames) {
		return v.listValue(b)
	}
	switch h := v.head; b {
	case URISuricata:
		if urinorm.Plain(h.target) {
			return h.target
		}
		return urinorm.SuricataURI(v.env.Scratch(len(h.target)), h.uri())
	case HeaderBlock:
		return h.block.text
	case HeaderSuricata:
		return v.appendFields(v.headRoom(), h.cookieName())
	case Start:
		start := append(append(v.headRoom(), h.line...), crlf...)
		return append(v.appendFields(start, ""), crlf...)
	case HeaderNames:
		names := append(v.headRoom(), crlf...)
		for _, f := range v.mergedFields() {
			names = append(append(names, f.Name...), crlf...)
		}
		return append(names, crlf...)
	case CookieSuricata:
		return header.Find(v.mergedFields(), h.cookieName())
	case Host:
		host := h.uri().Host
		if host == nil {
			host, _ = urinorm.SplitAuthority(h.Field("host"))
		}
		return v.lowered(host)
	case RawHost:
		if host := h.uri().Host; host != nil {
			return host
		}
		return header.Find(v.mergedFields(), "host")
	}
	if name := fieldNames[b]; name != "" {
		return header.Find(v.mergedFields(), name)
	}
	return nil
}

// headRoom returns room for the head with its separators and line ends written in full.
func (v *view) headRoom() []byte {
	return v.env.Scratch(len(v.head.text) + len(": \r\n")*(len(v.head.fields())+1))
}

func (v *view) appendFields(out []byte, except string) []byte {
	for _, f := range v.mergedFields() {
		if except == "" || !header.Is(f.Name, except) {
			out = append(appendField(out, f), crlf...)
		}
	}
	return out
}

func appendField(out []byte, f header.Field) []byte {
	return append(append(append(out, f.Name...), ": "...), f.Value...)
}

func (v *view) headerLine(i int) ([]byte, bool) {
	if v.head.list != nil {
		return ListedField(v.head.list, i)
	}
	fields := v.mergedFields()
	if i >= len(fields) {
		return nil, false
	}
	return appendField(v.env.Scratch(len(fields[i].Name)+len(": ")+len(fields[i].Value)), fields[i]), true
}

// mergedFields returns the fields as Suricata keeps them: unfolded, and with the values of a
// repeated field joined to the first. A repeated Content-Length is dropped.
func (v *view) mergedFields() []header.Field {
	if len(v.merged) > 0 {
		return v.merged
	}
next:
	for i, f := range v.head.fields() {
		f.Value = v.unfolded(f.Value)
		for j := 0; i < maxMerged && j < len(v.merged); j++ {
			first := &v.merged[j]
			if len(first.Name) != len(f.Name) || !bytes.EqualFold(first.Name, f.Name) {
				continue
			}
			if !header.Is(f.Name, "content-length") {
				value := v.env.Scratch(len(first.Value) + len(", ") + len(f.Value))
				first.Value = append(append(append(value, first.Value...), ", "...), f.Value...)
			}
			continue next
		}
		v.merged = append(v.merged, f)
	}
	return v.merged
}

func (v *view) unfolded(value []byte) []byte {
	if bytes.IndexByte(value, '\n') < 0 {
		return value
	}
	out := v.env.Scratch(len(value))
	for line := range bytes.Lines(value) {
		out = append(out, header.Chomp(line)...)
	}
	return out
}
