package mimepart

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

func (p *Parser) headerLine(line []byte, starts bool) {
	if !starts || len(p.field) > 0 && (line[0] == ' ' || line[0] == '\t') {
		if len(p.field) < maxField {
			p.field.Append(p.env, header.Chomp(line))
		}
		return
	}
	first := len(p.field) == 0
	p.endField()
	switch {
	case len(header.Chomp(line)) == 0:
		// An encoded message is one file. Base64 cannot look like a header, so its first line will tell if it is one after all.
		if p.state = p.next; p.state == inHeader && p.encoding.kind != verbatim {
			p.state, p.mayBeMessage = inContent, true
		} else if p.state == inHeader {
			p.startHeader()
		}
	case first && !header.StartsField(line) && !bytes.HasPrefix(line, []byte("From ")):
		p.state = inContent
		p.content(line)
	default:
		if !first && !header.StartsField(line) {
			p.keepAsSent(line, decoder.Malformed)
		}
		p.field.Append(p.env, header.Chomp(line))
	}
}

func (p *Parser) endField() {
	field := header.Parse(p.field)
	switch {
	case header.Is(field.Name, "content-type"):
		if header.HasPrefix(field.Value, "multipart/") && p.push(header.Parameter(field.Value, "boundary")) {
			p.next = inPreamble
		} else if header.HasPrefix(field.Value, "message/rfc822") {
			p.next = inHeader
		}
		if len(p.name) == 0 {
			p.name.Set(p.env, header.Parameter(field.Value, "name"))
		}
	case header.Is(field.Name, "content-disposition"):
		if name := FileName(field.Value); name != nil {
			p.name.Set(p.env, name)
		}
	case header.Is(field.Name, "content-transfer-encoding"):
		p.encoding = decoderNamed(field.Value)
	}
	p.field = p.field[:0]
}

// FileName returns the file name in the value of a Content-Disposition field, or nil.
func FileName(disposition []byte) []byte {
	for _, parameter := range [...]string{"filename", "filename*", "filename*0", "filename*0*"} {
		if name := header.Parameter(disposition, parameter); len(name) > 0 {
			return name
		}
	}
	return nil
}
