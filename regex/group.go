package regex

import (
	"slices"
	"strings"
)

// openers lists what may follow ( to open a lookaround or an atomic group.
var openers = []struct {
	spellings []string
	op        Op
	negated   bool
}{
	{[]string{"?=", "*pla:", "*positive_lookahead:"}, OpLookahead, false},
	{[]string{"?!", "*nla:", "*negative_lookahead:"}, OpLookahead, true},
	{[]string{"?<=", "*plb:", "*positive_lookbehind:"}, OpLookbehind, false},
	{[]string{"?<!", "*nlb:", "*negative_lookbehind:"}, OpLookbehind, true},
	{[]string{"?>", "*atomic:"}, OpAtomic, false},
}

// group parses what follows the ( at start.
func (p *parser) group(start int) atom {
	if c := p.peek(); c != '?' && c != '*' {
		if p.has(namedOnly) {
			return atom{node: p.groupBody(start, p.flags)}
		}
		return p.capture(start, "")
	}
	if n := p.special(start); n != nil {
		return atom{node: n, lookaround: n.Op != OpAtomic}
	}
	if p.accept("*") {
		if c := p.peek(); !letters.Has(c) && c != ':' {
			p.fail(start+1, "nothing to repeat")
		}
		p.refuse(start, "a verb (*...)")
	}
	return p.extendedGroup(start)
}

// special parses a lookaround or an atomic group after its (, or returns nil if none is there.
func (p *parser) special(start int) *Node {
	for _, o := range openers {
		if !slices.ContainsFunc(o.spellings, p.accept) {
			continue
		}
		outer := p.lookarounds
		if o.op != OpAtomic {
			p.lookarounds++
		}
		n := &Node{Op: o.op, Negated: o.negated, Subs: []*Node{p.groupBody(start, p.flags)}}
		p.lookarounds = outer
		if n.Op == OpLookbehind {
			p.lookbehinds = append(p.lookbehinds, lookbehind{start, n})
		}
		return n
	}
	return nil
}

// extendedGroup parses any other group that starts with (?.
func (p *parser) extendedGroup(start int) atom {
	switch {
	case p.accept("?*"), p.accept("?<*"):
		p.refuse(start, "a non-atomic assertion "+p.expr[start:p.pos]+"...)")
	case p.accept("?("):
		return atom{node: p.conditional(start)}
	case p.accept("?|"):
		return atom{node: p.branchReset(start)}
	case p.accept("?R)"):
		return p.call(reference{offset: start})
	case p.accept("?&"), p.accept("?P>"):
		return p.call(reference{offset: start, name: p.name(")")})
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
	if group, ok := p.signedNumber(); ok {
		p.closeGroup(start)
		return p.call(reference{offset: start, group: group})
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
func (p *parser) groupBody(start int, flags Flags) (body *Node) {
	p.within(start, flags, func() { body = p.alternation(p.sequence) })
	return body
}

// within has parse read the inside of the group at start, under flags, and closes the group.
func (p *parser) within(start int, flags Flags, parse func()) {
	if p.depth == maxNesting {
		p.fail(start, "groups are nested more than %d deep", maxNesting)
	}
	outer := p.flags
	p.flags = flags
	p.depth++
	parse()
	p.depth--
	p.flags = outer
	p.closeGroup(start)
}

func (p *parser) closeGroup(start int) {
	if !p.accept(")") {
		p.fail(start, "missing ) after this group")
	}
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
