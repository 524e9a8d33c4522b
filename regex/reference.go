package regex

import (
	"slices"
	"strconv"
	"strings"
)

// A reference names a group, by number or by name, for a backreference, a call
// or a condition. It may point forwards, so it is resolved once the whole pattern is read.
type reference struct {
	offset       int
	group        int
	name         string
	node         *Node
	bare         bool // the name is a condition's, without quotes, so R and R1 may be about calls
	inLookaround bool // of a call
}

// refer returns n, which will be completed from r.
func (p *parser) refer(r reference, n *Node) *Node {
	r.node = n
	p.references = append(p.references, r)
	return n
}

func (p *parser) backreference(r reference) atom {
	return atom{node: p.refer(r, &Node{Op: OpBackref, Caseless: p.has(Caseless)})}
}

// gEscape parses the rest of \g1, \g-1, \g{1}, \g{+1} or \g{name}, or of a call such as \g<1>.
func (p *parser) gEscape(start int) atom {
	if p.accept("<") {
		return p.callByDelimiter(start, ">")
	} else if p.accept("'") {
		return p.callByDelimiter(start, "'")
	}
	braced := p.accept("{")
	group, numbered := p.signedNumber()
	switch {
	case braced && !numbered:
		return p.backreference(reference{offset: start, name: p.name("}")})
	case braced:
		p.expect("}")
	case !numbered:
		p.fail(start, `\g must be followed by a number, or by a name in braces`)
	}
	return p.backreference(reference{offset: start, group: group})
}

// kReference parses the rest of \k<name>, \k'name' or \k{name}.
func (p *parser) kReference(start int) reference {
	for _, pair := range []string{"<>", "''", "{}"} {
		if p.accept(pair[:1]) {
			return reference{offset: start, name: p.name(pair[1:])}
		}
	}
	p.fail(start, `\k must be followed by a name in <>, '' or {}`)
	return reference{}
}

// signedNumber parses a group's number, which a sign makes relative. It
// consumes nothing if there is none.
func (p *parser) signedNumber() (group int, ok bool) {
	start, sign := p.pos, p.peek()
	if sign == '+' || sign == '-' {
		p.pos++
	}
	n, ok := p.decimal()
	switch {
	case !ok:
		p.pos = start
	case sign != '+' && sign != '-':
	case n == 0, sign == '-' && n > p.lastGroup:
		n = noGroup
	case sign == '+':
		n += p.lastGroup
	default:
		n = p.lastGroup + 1 - n
	}
	return n, ok
}

// noGroup is what a relative number gives that points nowhere.
const noGroup = -1

func (p *parser) resolveReferences() {
	for _, r := range p.references {
		n, groups := r.node, p.names[r.name]
		if number, ok := callNumber(r.name); ok && r.bare && len(groups) == 0 {
			n.Op, r.name, r.group = OpInCall, "", number
		}
		switch {
		case p.err != nil:
			return
		case r.name == "":
			n.Group = r.group
			if r.group < 0 || r.group > len(p.groups) || r.group == 0 && n.Op != OpCall && n.Op != OpInCall {
				p.fail(r.offset, "reference to a group that does not exist")
			}
		case len(groups) == 0:
			p.fail(r.offset, "no group is named %s", r.name)
		case len(groups) == 1 || n.Op == OpCall:
			n.Group = groups[0]
		default:
			p.grow(r.offset, 4*int64(len(groups)-1))
			*n = *amongNamesakes(*n, groups)
		}
	}
}

// callNumber reads the condition R as 0, and R12 as 12.
func callNumber(name string) (group int, ok bool) {
	digits, isR := strings.CutPrefix(name, "R")
	if !isR {
		return 0, false
	}
	group, err := strconv.Atoi("0" + digits)
	return group, err == nil
}

// amongNamesakes spells n out for a name that several groups share. A backreference
// takes the first of them that has matched, and a condition holds if it does for any.
func amongNamesakes(n Node, groups []int) *Node {
	each := make([]*Node, len(groups))
	for i, group := range groups {
		n.Group = group
		each[i] = new(n)
	}
	switch {
	case n.Op == OpBackref:
		last := len(each) - 1
		rest := each[last]
		for _, first := range slices.Backward(each[:last]) {
			unset := &Node{Op: OpGroupSet, Negated: true, Group: first.Group}
			rest = nodeOf(OpAlternate, first, nodeOf(OpConcat, unset, rest))
		}
		return rest
	case n.Negated:
		return nodeOf(OpConcat, each...)
	}
	return nodeOf(OpAlternate, each...)
}
