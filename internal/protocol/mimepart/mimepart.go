// Package mimepart finds the files in a mail or a multipart body and decodes them as they stream by.
package mimepart

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

const (
	maxLine     = 4096 // longer lines are taken in stretches of this size
	maxField    = 8192 // of one folded header field
	maxBoundary = 255
	maxNesting  = 32
)

// A Sink receives the decoded parts.
type Sink interface {
	// File takes a piece of a part. The name is empty unless the part is an attachment.
	File(name []byte, piece decoder.Piece)
}

type state uint8

const (
	inHeader state = iota
	inContent
	betweenParts // in a preamble or an epilogue
)

// A Parser reads one MIME entity.
type Parser struct {
	env  *decoder.Env
	sink Sink

	input      decoder.Input
	midLine    bool
	state      state
	boundaries decoder.Buffer // of the open multiparts, each followed by its length
	depth      int

	field    decoder.Buffer // the header field that is being unfolded
	name     decoder.Buffer
	next     state // what the header says that its content is
	encoding transferDecoder
	lineEnd  string         // held back until the next line, since a line end before a boundary is not content
	decoded  decoder.Buffer // room for one decoded line
	pieces   decoder.Pieces
}

// StartMessage begins a mail, which starts with its header.
func (p *Parser) StartMessage(env *decoder.Env, sink Sink) {
	*p = Parser{env: env, sink: sink, next: inContent}
}

// StartMultipart begins a body whose header was read elsewhere.
func (p *Parser) StartMultipart(env *decoder.Env, sink Sink, boundary []byte) {
	*p = Parser{env: env, sink: sink, state: betweenParts}
	if !p.push(boundary) {
		p.state = inContent
	}
}

// Write takes the next bytes.
func (p *Parser) Write(data []byte) {
	c := p.input.Read(p.env, data)
	for {
		line, ok := c.Line(maxLine)
		if !ok {
			return
		}
		p.line(line)
		c.Discard(len(line))
	}
}

// Gap passes over n missing bytes.
func (p *Parser) Gap(n int) {
	p.flushLine()
	p.midLine, p.lineEnd = true, ""
	p.encoding.lose()
	p.pieces.Seek(p.env, p.pieces.End()+int64(n), p)
}

// Close passes on the last part and releases the parser's memory.
func (p *Parser) Close() {
	p.flushLine()
	p.decoded.Set(p.env, []byte(p.lineEnd))
	p.pieces.Finish(p.env, p.decoded, p)
	p.Release()
}

// Release drops what the parser holds.
func (p *Parser) Release() {
	p.input.Release(p.env)
	p.boundaries.Release(p.env)
	p.field.Release(p.env)
	p.name.Release(p.env)
	p.decoded.Release(p.env)
	p.pieces.Release(p.env)
}

// Piece implements decoder.Sink.
func (p *Parser) Piece(piece decoder.Piece) { p.sink.File(p.name, piece) }

func (p *Parser) flushLine() {
	if line := p.input.Held(); len(line) > 0 {
		p.line(line)
		p.input.Release(p.env)
	}
}

func (p *Parser) line(line []byte) {
	starts := !p.midLine
	p.midLine = line[len(line)-1] != '\n'
	switch {
	case starts && p.boundary(line):
	case p.state == inHeader:
		p.headerLine(line, starts)
	case p.state == inContent:
		p.content(line)
	}
}

// boundary ends the current part if line is the boundary of any open multipart.
func (p *Parser) boundary(line []byte) bool {
	line, dashed := bytes.CutPrefix(line, []byte("--"))
	for open, depth := p.boundaries, p.depth; dashed && depth > 0; depth-- {
		start := len(open) - 1 - int(open[len(open)-1])
		rest, found := bytes.CutPrefix(line, open[start:len(open)-1])
		rest, closing := bytes.CutPrefix(rest, []byte("--"))
		if !found || len(header.Trim(rest)) > 0 {
			open = open[:start]
			continue
		}
		p.pieces.Finish(p.env, nil, p)
		p.startHeader()
		p.boundaries, p.depth = open, depth
		if closing {
			p.boundaries, p.depth, p.state = open[:start], depth-1, betweenParts
		}
		return true
	}
	return false
}

func (p *Parser) startHeader() {
	p.state, p.next, p.encoding, p.lineEnd = inHeader, inContent, transferDecoder{}, ""
	p.field, p.name = p.field[:0], p.name[:0]
}

func (p *Parser) push(boundary []byte) bool {
	if len(boundary) == 0 || len(boundary) > maxBoundary {
		p.env.Count(decoder.Malformed)
		return false
	}
	if p.depth == maxNesting {
		p.env.Count(decoder.NestingLimit)
		return false
	}
	p.boundaries.Append(p.env, boundary)
	p.boundaries.Append(p.env, []byte{byte(len(boundary))})
	p.depth++
	return true
}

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
		if p.state = p.next; p.state == inHeader {
			p.startHeader()
		}
	case first && !header.StartsField(line) && !bytes.HasPrefix(line, []byte("From ")):
		p.state = inContent
		p.content(line)
	default:
		p.field.Append(p.env, header.Chomp(line))
	}
}

func (p *Parser) endField() {
	field := header.Parse(p.field)
	switch {
	case header.Is(field.Name, "content-type"):
		if header.HasPrefix(field.Value, "multipart/") && p.push(header.Parameter(field.Value, "boundary")) {
			p.next = betweenParts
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
	if p.next == inHeader && p.encoding.kind != verbatim {
		p.next = inContent // an encoded message is one file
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

func (p *Parser) content(line []byte) {
	text, lineEnd := cutLineEnd(line)
	if p.lineEnd == "\r" && len(line) == 1 && lineEnd == "\n" {
		p.lineEnd = "\r\n" // the line was cut between the two
		return
	}
	p.decoded.Set(p.env, []byte(p.lineEnd))
	p.decoded.Append(p.env, text)
	decoded, breaks := p.encoding.decode(p.decoded[:len(p.lineEnd)], text, !p.midLine)
	if p.lineEnd = ""; breaks {
		p.lineEnd = lineEnd
	}
	p.pieces.Write(p.env, decoded, p)
}

func cutLineEnd(line []byte) (text []byte, lineEnd string) {
	for _, end := range [...]string{"\r\n", "\n", "\r"} {
		if n := len(line) - len(end); n >= 0 && string(line[n:]) == end {
			return line[:n], end
		}
	}
	return line, ""
}
