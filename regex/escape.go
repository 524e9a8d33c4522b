package regex

import "strings"

var unsupportedEscapes = map[byte]string{
	'G': `the start-of-search anchor \G`,
	'X': `the grapheme cluster \X`,
	'p': `the Unicode property \p`,
	'P': `the Unicode property \P`,
}

// escape parses what follows the backslash at start, outside a class.
func (p *parser) escape(start int) atom {
	if c := p.peek(); '1' <= c && c <= '9' {
		// A number that cannot be a group is read again, as octal or as digits.
		group, _ := p.decimal()
		if group < 10 || group <= p.lastGroup || c >= '8' && group < tooBig {
			return p.backreference(reference{offset: start, group: group})
		}
		p.pos = start + 1
	}
	c := p.next()
	if set, ok := escapedSet(c); ok {
		return atom{set: set}
	}
	switch c {
	case 'A':
		return bare(OpTextStart)
	case 'z':
		return bare(OpTextEnd)
	case 'Z':
		return bare(OpFinalNewline)
	case 'b', 'B':
		return atom{node: &Node{Op: OpWordBoundary, Negated: c == 'B'}, bare: true}
	case 'C':
		return atom{set: anyByte}
	case 'N':
		if p.peek() == '{' && !startsWithCounts(p.rest()) {
			p.refuse(start, `the named character \N{...}`)
		}
		return atom{set: notNewline}
	case 'R':
		p.grow(start, 3)
		crlf := bytesNode(SetOf('\r'), SetOf('\n'))
		return atom{node: nodeOf(OpAtomic, nodeOf(OpAlternate, crlf, bytesNode(vertical)))}
	case 'K':
		return p.matchStart(start)
	case 'g':
		return p.gEscape(start)
	case 'k':
		return p.backreference(p.kReference(start))
	}
	return p.literal(p.escapedByte(start))
}

// escapedByte parses the escape at start as one that stands for a single byte.
func (p *parser) escapedByte(start int) byte {
	if p.err != nil {
		return 0
	}
	p.pos = start + 1
	if !p.more() {
		p.fail(start, `pattern ends with \`)
	}
	if value, ok := p.number(8, 3); ok {
		return p.checkedByte(start, value)
	}
	c := p.next()
	if !letters.Has(c) {
		return c
	}
	if i := strings.IndexByte("aefnrt", c); i >= 0 {
		return "\a\x1b\f\n\r\t"[i]
	}
	switch {
	case c == 'x' && p.peek() != '{':
		value, _ := p.number(16, 2)
		return byte(value)
	case c == 'x':
		return p.bracedByte(start, 16)
	case c == 'o':
		return p.bracedByte(start, 8)
	case c == 'c':
		return p.controlByte(start)
	case unsupportedEscapes[c] != "":
		p.refuse(start, unsupportedEscapes[c])
	default:
		p.fail(start, `\%c is not a valid escape here`, c)
	}
	return 0
}

func (p *parser) bracedByte(start, base int) byte {
	p.expect("{")
	value, ok := p.number(base, len(p.expr))
	if !ok {
		p.fail(p.pos, "missing digits of base %d", base)
	}
	p.expect("}")
	return p.checkedByte(start, value)
}

func (p *parser) checkedByte(start, value int) byte {
	if value > 0xff {
		p.fail(start, "character code is greater than 255: patterns match bytes")
	}
	return byte(value)
}

func (p *parser) controlByte(start int) byte {
	c := p.next()
	if c < ' ' || c > '~' {
		p.fail(start, `\c must be followed by a printable ASCII character`)
	}
	if letters.Has(c) {
		c &^= 0x20
	}
	return c ^ 0x40
}
