package regex

import "strings"

// version is that of the PCRE2 whose syntax this is, in hundredths, for (?(VERSION>=10.4)...).
const version = 1042

// conditional parses what follows the (?( at start. The tree has no node for
// it: (?(test)yes|no) becomes (?:test yes|not-test no).
func (p *parser) conditional(start int) *Node {
	switch {
	case p.accept("DEFINE)"):
		return never(p.branches(start, 1)[0])
	case strings.HasPrefix(p.rest(), "VERSION") && !strings.HasPrefix(p.rest(), "VERSION)") && len(p.rest()) >= len("VERSION=0)"):
		holds := p.versionHolds()
		b := p.branches(start, 2)
		if holds {
			return nodeOf(OpConcat, b[0], never(b[1]))
		}
		return nodeOf(OpConcat, never(b[0]), b[1])
	}
	test, opposite := p.condition()
	b := p.branches(start, 2)
	return nodeOf(OpAlternate, nodeOf(OpConcat, test, b[0]), nodeOf(OpConcat, opposite, b[1]))
}

// never keeps n in the tree for the sake of its groups, and matches it nowhere.
func never(n *Node) *Node { return nodeOf(OpRepeat, n) }

// branches parses the rest of a conditional group. Branches that are left out are empty.
func (p *parser) branches(start, most int) []*Node {
	var branches []*Node
	p.within(start, p.flags, func() {
		for len(branches) == 0 || p.accept("|") {
			branches = append(branches, p.sequence())
		}
	})
	if len(branches) > most {
		p.fail(start, "too many branches: a conditional group may have two, and (?(DEFINE)...) one")
	}
	p.grow(start, 3)
	return append(branches, &Node{Op: OpEmpty})
}

// condition parses a test up to its closing parenthesis, and returns it with its negation.
func (p *parser) condition() (test, opposite *Node) {
	if c := p.peek(); c == '?' || c == '*' {
		p.pos--
		return p.assertionCondition()
	}
	r, op := reference{offset: p.pos}, OpGroupSet
	group, numbered := p.signedNumber()
	switch {
	case numbered:
		r.group = group
		p.expect(")")
	case p.accept("R&"):
		r.name, op = p.name(")"), OpInCall
	case p.accept("<"):
		r.name = p.name(">")
		p.expect(")")
	case p.accept("'"):
		r.name = p.name("'")
		p.expect(")")
	default:
		r.name, r.bare = p.name(")"), true
	}
	return p.refer(r, &Node{Op: op}), p.refer(r, &Node{Op: op, Negated: true})
}

func (p *parser) assertionCondition() (test, opposite *Node) {
	p.skipIgnored()
	if p.accept("(?C") {
		p.skipCallout()
		p.skipIgnored()
	}
	start, sizeBefore := p.pos, p.size
	if p.accept("(") {
		test = p.special(start)
	}
	if test == nil || test.Op == OpAtomic {
		p.fail(start, "a condition that starts with (? or (* must be a lookahead or a lookbehind")
		return &Node{Op: OpEmpty}, &Node{Op: OpEmpty}
	}
	p.grow(start, int64(p.size-sizeBefore))
	opposite = &Node{Op: test.Op, Negated: !test.Negated, Subs: test.Subs}
	if test.Op == OpLookbehind {
		p.lookbehinds = append(p.lookbehinds, lookbehind{start, opposite})
	}
	return test, opposite
}

// versionHolds parses VERSION=10.42) or VERSION>=10.4).
func (p *parser) versionHolds() bool {
	start := p.pos
	p.pos += len("VERSION")
	orLater := p.accept(">")
	p.expect("=")
	major, ok := p.decimal()
	minor := 0
	if ok && p.accept(".") {
		minor, ok = p.number(10, 1)
		hundredths, _ := p.number(10, 1)
		minor = 10*minor + hundredths
	}
	if !ok || major > 1000 {
		p.fail(start, "a version is written as in VERSION>=10.4")
	}
	p.expect(")")
	wanted := 100*major + minor
	return wanted == version || orLater && wanted < version
}
