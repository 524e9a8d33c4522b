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
	inPreamble // which is the multipart's content, if its boundary never comes
	inEpilogue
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

	field        decoder.Buffer // the header field that is being unfolded
	name         decoder.Buffer
	next         state // what the header says that its content is
	encoding     transferDecoder
	mayBeMessage bool           // the part claims to be an encoded message, and has had no line yet
	lineEnd      decoder.Buffer // held back until the next line, since a line end before a boundary is not content
	decoded      decoder.Buffer // room for one decoded line
	pieces       decoder.Pieces
	asSent       decoder.Pieces // the part's lines that are not what they should be
}

// StartMessage begins a mail, which starts with its header.
func (p *Parser) StartMessage(env *decoder.Env, sink Sink) {
	*p = Parser{env: env, sink: sink, next: inContent}
}

// StartMultipart begins a body whose header was read elsewhere.
func (p *Parser) StartMultipart(env *decoder.Env, sink Sink, boundary []byte) {
	*p = Parser{env: env, sink: sink, state: inPreamble}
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
	p.midLine, p.lineEnd = true, p.lineEnd[:0]
	p.encoding.lose()
	p.pieces.Seek(p.env, p.pieces.End()+int64(n), p)
}

// Close passes on the last part and releases the parser's memory.
func (p *Parser) Close() {
	p.flushLine()
	if p.depth > 0 {
		p.env.CountShort()
	}
	p.finishPart(p.lineEnd)
	p.Release()
}

// Release drops what the parser holds.
func (p *Parser) Release() {
	p.input.Release(p.env)
	p.boundaries.Release(p.env)
	p.field.Release(p.env)
	p.name.Release(p.env)
	p.lineEnd.Release(p.env)
	p.decoded.Release(p.env)
	p.pieces.Release(p.env)
	p.asSent.Release(p.env)
}

// Piece implements decoder.Sink.
func (p *Parser) Piece(piece decoder.Piece) {
	piece.Coding = p.encoding.coding()
	p.sink.File(p.name, piece)
}

// Flush passes on the current part before its end.
func (p *Parser) Flush(why decoder.Flush) {
	// An unfinished line is content too, unless it may be a boundary or its end decides how it is decoded.
	line := p.input.Held()
	if p.state == inContent && p.encoding.kind == verbatim && len(line) > 0 && (p.midLine || line[0] != '-') {
		p.flushLine()
	}
	if why == decoder.Cut || p.state != inPreamble {
		p.asSent.Flush(p.env, why, asSentSink{p})
		p.pieces.Flush(p.env, why, p)
	}
}

// InPreamble reports whether the innermost multipart has had no boundary yet.
func (p *Parser) InPreamble() bool { return p.state == inPreamble }

func (p *Parser) finishPart(rest []byte) {
	p.asSent.Finish(p.env, nil, asSentSink{p})
	p.pieces.Finish(p.env, rest, p)
}

// keepAsSent has a line that cannot be decoded inspected as it is. A part is counted once.
func (p *Parser) keepAsSent(line []byte, why decoder.Cause) {
	if p.asSent.End() == 0 {
		p.env.Count(why)
	}
	p.asSent.Write(p.env, line, asSentSink{p})
}

// An asSentSink passes on such lines as a stretch of their part.
type asSentSink struct{ parser *Parser }

func (s asSentSink) Piece(piece decoder.Piece) {
	piece.Last, piece.Memo = false, &s.parser.pieces.Memo
	s.parser.Piece(piece)
}

func (p *Parser) flushLine() {
	if line := p.input.Held(); len(line) > 0 {
		p.line(line)
		p.input.Release(p.env)
	}
}

func (p *Parser) line(line []byte) {
	starts := !p.midLine
	p.midLine = line[len(line)-1] != '\n'
	if p.mayBeMessage && p.encoding.kind == base64Text && header.StartsField(line) {
		p.startHeader()
	}
	switch p.mayBeMessage = false; {
	case starts && p.boundary(line):
	case p.state == inHeader:
		p.headerLine(line, starts)
	case p.state != inEpilogue:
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
		if depth < p.depth {
			p.env.CountShort() // an inner multipart is still open
		} else if p.state == inPreamble {
			p.pieces.Release(p.env)
		}
		p.finishPart(nil)
		p.startHeader()
		p.boundaries, p.depth = open, depth
		if closing {
			p.boundaries, p.depth, p.state = open[:start], depth-1, inEpilogue
		}
		return true
	}
	return false
}

func (p *Parser) startHeader() {
	p.state, p.next, p.encoding, p.lineEnd = inHeader, inContent, transferDecoder{}, p.lineEnd[:0]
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

func (p *Parser) content(line []byte) {
	text, lineEnd := cutLineEnd(line)
	if string(p.lineEnd) == "\r" && string(line) == "\n" {
		p.lineEnd.Append(p.env, line) // the line was cut between the two
		return
	}
	p.pieces.Write(p.env, p.lineEnd, p)
	decoded, breaks := text, true
	if p.encoding.kind != verbatim {
		decoded, breaks = p.decode(text)
	}
	p.pieces.Write(p.env, decoded, p)
	if p.lineEnd = p.lineEnd[:0]; breaks {
		p.lineEnd.Append(p.env, lineEnd)
	}
	if p.encoding.rejects(text) {
		p.keepAsSent(line, decoder.BadEncoding)
	}
}

// decode undoes the transfer encoding of a line, and keeps track of the packets that brought it.
func (p *Parser) decode(text []byte) (decoded []byte, breaks bool) {
	p.decoded.Set(p.env, text)
	p.env.Recode(p.decoded, func(n int) int { return p.encoding.yield(p.decoded[:0], text, n) })
	return p.encoding.decode(p.decoded[:0], text, !p.midLine)
}

func cutLineEnd(line []byte) (text, lineEnd []byte) {
	for _, end := range [...]string{"\r\n", "\n", "\r"} {
		if n := len(line) - len(end); n >= 0 && string(line[n:]) == end {
			return line[:n], line[n:]
		}
	}
	return line, nil
}
