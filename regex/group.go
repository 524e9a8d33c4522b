package regex

import "strings"

// openers lists what may follow ( to open a group with neither number nor flags.
var openers = []struct {
	syntax  string
	op      Op
	negated bool
}{
	{"?=", OpLookahead, false},
	{"?!", OpLookahead, true},
	{"?<=", OpLookbehind, false},
	{"?<!", OpLookbehind, true},
	{"?>", OpAtomic, false},
}

var unsupportedOpeners = []struct{ syntax, feature string }{
	{"?(", "a conditional group (?(...)...)"},
	{"?|", "a branch reset group (?|...)"},
	{"?*", "a non-atomic assertion (?*...)"},
	{"?<*", "a non-atomic assertion (?<*...)"},
	{"?R", "recursion (?R)"},
	{"?&", "recursion (?&name)"},
	{"?P>", "recursion (?P>name)"},
}

// group parses what follows the ( at start.
func (p *parser) group(start int) atom {
	if p.accept("*") {
		if c := p.peek(); !letters.Has(c) && c != ':' {
			p.fail(start+1, "nothing to repeat")
		}
		p.refuse(start, "a verb (*...)")
	}
	if p.peek() == '?' {
		return p.extendedGroup(start)
	}
	if p.has(namedOnly) {
		return atom{node: p.groupBody(start, p.flags)}
	}
	return p.capture(start, "")
}

// extendedGroup parses a group that starts with (?.
func (p *parser) extendedGroup(start int) atom {
	for _, o := range openers {
		if p.accept(o.syntax) {
			n := &Node{Op: o.op, Negated: o.negated, Subs: []*Node{p.groupBody(start, p.flags)}}
			if n.Op == OpLookbehind {
				p.lookbehinds = append(p.lookbehinds, lookbehind{start, n})
			}
			return atom{node: n}
		}
	}
	for _, o := range unsupportedOpeners {
		if p.accept(o.syntax) {
			p.refuse(start, o.feature)
		}
	}
	switch {
	case p.accept("?<"), p.accept("?P<"):
		return p.capture(start, p.name(">"))
	case p.accept("?'"):
		return p.capture(start, p.name("'"))
	case p.accept("?P="):
		return p.backreference(reference{offset: start, name: p.name(")")})
	case p.accept("?C"):
		p.skipCallout()
		return bare(OpEmpty)
	}
	p.next()
	if _, ok := p.signedNumber(); ok {
		p.refuse(start, "recursion (?n)")
	}
	flags := p.inlineFlags()
	if p.accept(":") {
		return atom{node: p.groupBody(start, flags)}
	}
	p.closeGroup(start)
	p.flags = flags
	return bare(OpEmpty)
}

// groupBody parses a group's branches under flags, and its closing parenthesis.
func (p *parser) groupBody(start int, flags Flags) *Node {
	if p.depth == maxNesting {
		p.fail(start, "groups are nested more than %d deep", maxNesting)
	}
	outer := p.flags
	p.flags = flags
	p.depth++
	body := p.alternation()
	p.depth--
	p.flags = outer
	p.closeGroup(start)
	return body
}

func (p *parser) closeGroup(start int) {
	if !p.accept(")") {
		p.fail(start, "missing ) after this group")
	}
}

func (p *parser) capture(start int, name string) atom {
	n := p.newGroup()
	if n.Group > maxCount {
		p.fail(start, "more than %d capturing groups", maxCount)
	}
	if name != "" {
		if len(p.names[name]) > 0 && !p.has(duplicateNames) {
			p.fail(start, "two groups are named %s, without (?J)", name)
		} else if len(p.names[name]) == maxNamesakes {
			p.fail(start, "more than %d groups are named %s", maxNamesakes, name)
		}
		if p.names == nil {
			p.names = make(map[string][]int)
		}
		p.names[name] = append(p.names[name], n.Group)
	}
	n.Subs = []*Node{p.groupBody(start, p.flags)}
	return atom{node: n}
}

func (p *parser) newGroup() *Node {
	n := &Node{Op: OpCapture, Group: len(p.groups) + 1}
	p.groups = append(p.groups, n)
	return n
}

// name parses a group's name and the delimiter that ends it.
func (p *parser) name(delimiter string) string {
	const maxLength = 32
	start := p.pos
	for wordBytes.Has(p.peek()) {
		p.pos++
	}
	name := p.expr[start:p.pos]
	if name == "" || digits.Has(name[0]) {
		p.fail(start, "a group's name must start with a letter or an underscore")
	} else if len(name) > maxLength {
		p.fail(start, "a group's name is longer than %d characters", maxLength)
	}
	p.expect(delimiter)
	return name
}

var flagLetters = map[byte]Flags{
	'i': Caseless, 's': DotAll, 'm': Multiline, 'x': Extended,
	'n': namedOnly, 'J': duplicateNames, 'U': Ungreedy,
}

// inlineFlags parses the letters of (?i-s) or (?^i:, and returns the flags that result.
func (p *parser) inlineFlags() Flags {
	flags := p.flags
	reset := p.accept("^")
	if reset {
		flags &^= Caseless | DotAll | Multiline | Extended | extendedClasses | namedOnly
	}
	on, off := p.flagList(), Flags(0)
	if !reset && p.accept("-") {
		off = p.flagList()
	}
	if c := p.peek(); p.more() && c != ':' && c != ')' {
		p.fail(p.pos, "%+q is not a flag", c)
	}
	if on&(Extended|extendedClasses) == Extended || off&Extended != 0 {
		off |= extendedClasses
	}
	return (flags | on) &^ off
}

func (p *parser) flagList() (flags Flags) {
	for flagLetters[p.peek()] != 0 {
		if p.accept("xx") {
			flags |= Extended | extendedClasses
		} else {
			flags |= flagLetters[p.next()]
		}
	}
	return flags
}

// skipCallout consumes the rest of (?C1) or (?C"text"). With no function to
// call, a callout does nothing.
func (p *parser) skipCallout() {
	const opening, closing = "`'\"^%#${", "`'\"^%#$}"
	start := p.pos
	if i := strings.IndexByte(opening, p.peek()); i >= 0 {
		p.pos++
		for doubled := true; doubled; {
			doubled = p.skipPast(closing[i]) && p.accept(closing[i:i+1])
		}
	} else if number, _ := p.decimal(); number > 255 {
		p.fail(start, "a callout's number is greater than 255")
	}
	p.expect(")")
}
