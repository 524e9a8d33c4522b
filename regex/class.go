package regex

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// class parses what follows the [ at start.
func (p *parser) class(start int) atom {
	switch {
	case p.accept("[:<:]]"):
		return p.wordEdge(&Node{Op: OpLookahead})
	case p.accept("[:>:]]"):
		return p.wordEdge(&Node{Op: OpLookbehind, Min: 1, Max: 1})
	case posixLength(p.expr[start:]) > 0:
		p.fail(start, "a POSIX class must stand within a class, as in [[:alpha:]]")
	}
	p.warned = false
	p.skipIgnoredInClass()
	negated := p.accept("^")
	p.skipIgnoredInClass()

	var set ByteSet
	for first := true; first || !p.accept("]"); first = false {
		if !p.more() {
			p.fail(start, "missing ] after this class")
			break
		}
		set = set.Union(p.classRange())
		p.skipIgnoredInClass()
	}
	if p.has(Caseless) {
		set = withBothCases(set)
	}
	if negated {
		set = set.Complement()
	}
	return atom{set: set}
}

// wordEdge returns \b and then look for \w. A repeat applies to look alone.
func (p *parser) wordEdge(look *Node) atom {
	look.Subs = []*Node{bytesNode(wordBytes)}
	p.grow(p.pos, 2)
	edge := nodeOf(OpConcat, &Node{Op: OpWordBoundary}, p.repeated(atom{node: look, lookaround: true}, 1).node)
	return atom{node: edge, bare: true}
}

func (p *parser) skipIgnoredInClass() {
	for skipped := true; skipped; {
		skipped = p.skipQuoteMark() || p.has(extendedClasses) && (p.accept(" ") || p.accept("\t"))
	}
}

// classRange parses one member of a class, or a range. A hyphen after a named
// set, as in [\w-.], stands for itself: PCRE2 refuses it, but rules that were
// written for PCRE 8 have it.
func (p *parser) classRange() ByteSet {
	start := p.pos
	low, named := p.classMember()
	if named != nil {
		return *named
	}
	p.skipIgnoredInClass()
	if !p.accept("-") {
		return SetOf(low)
	}
	p.skipIgnoredInClass()
	if !p.more() || !p.quoting && p.peek() == ']' {
		return SetOf(low, '-')
	}
	high, named := p.classMember()
	if named != nil {
		p.fail(start, "a range must end with a single character")
	} else if high < low {
		p.fail(start, "range is out of order")
	}
	return span(low, high)
}

// classMember parses a byte, or else a named set.
func (p *parser) classMember() (byte, *ByteSet) {
	start := p.pos
	if length := posixLength(p.rest()); length > 0 && !p.quoting {
		set := p.posixClass(length)
		return 0, &set
	}
	escaped := p.accept(`\`)
	p.warnOfWideCharacter()
	if !escaped {
		return p.next(), nil
	}
	c := p.next()
	if set, ok := escapedSet(c); ok {
		return 0, new(set)
	}
	switch c {
	case 'b':
		return '\b', nil
	case 'g':
		return c, nil
	}
	return p.escapedByte(start), nil
}

// warnOfWideCharacter notes a class's first character of several bytes, if that comes next.
func (p *parser) warnOfWideCharacter() {
	if r, size := utf8.DecodeRuneInString(p.rest()); size > 1 && !p.warned {
		const cause = "a class matches one byte, but %q has %d, which it takes one by one: write the character outside the class"
		p.warnings, p.warned = append(p.warnings, &Error{Offset: p.pos, Cause: fmt.Sprintf(cause, r, size)}), true
	}
}

func (p *parser) posixClass(length int) ByteSet {
	start, text := p.pos, p.rest()[:length]
	p.pos += length
	name, negated := strings.CutPrefix(text[2:length-2], "^")
	set, known := posixClasses[name]
	if text[1] != ':' {
		p.refuse(start, "a POSIX collating element")
	} else if !known {
		p.fail(start, "unknown POSIX class %.40q", name)
	}
	if p.has(Caseless) {
		set = withBothCases(set)
	}
	if negated {
		set = set.Complement()
	}
	return set
}

// posixLength returns the length of the [:name:], [.name.] or [=name=] with
// which s starts, or 0.
func posixLength(s string) int {
	if len(s) < 2 || s[0] != '[' || s[1] != ':' && s[1] != '.' && s[1] != '=' {
		return 0
	}
	mark := s[1]
	for i := 2; i+1 < len(s); i++ {
		switch c, next := s[i], s[i+1]; {
		case c == '\\' && (next == ']' || next == '\\'):
			i++
		case c == ']' || c == '[' && next == mark:
			return 0
		case c == mark && next == ']':
			return i + 2
		}
	}
	return 0
}
