package regex

import (
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
)

func (p *parser) more() bool { return p.pos < len(p.expr) }

func (p *parser) rest() string { return p.expr[p.pos:] }

// peek returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	if !p.more() {
		return 0
	}
	return p.expr[p.pos]
}

// next consumes and returns the next byte, or 0 at the end.
func (p *parser) next() byte {
	c := p.peek()
	p.pos = min(p.pos+1, len(p.expr))
	return c
}

// accept consumes syntax if it comes next and is not quoted.
func (p *parser) accept(syntax string) bool {
	if p.quoting || !strings.HasPrefix(p.rest(), syntax) {
		return false
	}
	p.pos += len(syntax)
	return true
}

func (p *parser) expect(syntax string) {
	if !p.accept(syntax) {
		p.fail(p.pos, "missing %s", syntax)
	}
}

// skipPast consumes everything up to and including c, and reports whether c came.
func (p *parser) skipPast(c byte) bool {
	i := strings.IndexByte(p.rest(), c)
	if i < 0 {
		p.pos = len(p.expr)
		return false
	}
	p.pos += i + 1
	return true
}

// skipQuoteMark consumes a \Q or \E.
func (p *parser) skipQuoteMark() bool {
	if strings.HasPrefix(p.rest(), `\E`) {
		p.pos += 2
		p.quoting = false
		return true
	}
	if p.accept(`\Q`) {
		p.quoting = true
		return true
	}
	return false
}

// skipIgnored consumes what stands for nothing. It may come anywhere between
// items, even between a repeat and the ? that makes it lazy.
func (p *parser) skipIgnored() {
	for p.more() {
		switch c, start := p.peek(), p.pos; {
		case c == '\\' && p.skipQuoteMark():
		case p.quoting:
			return
		case c == '(' && p.accept("(?#"):
			if !p.skipPast(')') {
				p.fail(start, "missing ) after this comment")
			}
		case !p.has(Extended):
			return
		case c == '#':
			p.skipPast('\n')
		case spaces.Has(c) || c == 0x85:
			p.pos++
		default:
			return
		}
	}
}

// tooBig stands for every number past the largest that a pattern may hold.
const tooBig = 1 << 24

// number consumes up to limit digits of the base, and reports whether there were any.
func (p *parser) number(base, limit int) (value int, ok bool) {
	start := p.pos
	for p.pos-start < limit && ascii.DigitValue(p.peek()) < base {
		value = min(value*base+ascii.DigitValue(p.next()), tooBig)
	}
	return value, p.pos > start
}

func (p *parser) decimal() (int, bool) { return p.number(10, len(p.expr)) }
