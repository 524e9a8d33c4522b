package regex

import "slices"

// A reference is a backreference by group number or by name. It may point
// forwards, so it is resolved once the whole pattern is read.
type reference struct {
	offset int
	group  int
	name   string
	node   *Node
}

func (p *parser) backreference(r reference) atom {
	r.node = &Node{Op: OpBackref, Group: r.group, Caseless: p.has(Caseless)}
	p.references = append(p.references, r)
	return atom{node: r.node}
}

// gReference parses the rest of \g1, \g-1, \g{1}, \g{+1} or \g{name}.
func (p *parser) gReference(start int) reference {
	if p.accept("<") || p.accept("'") {
		p.refuse(start, `recursion \g<...>`)
	}
	braced := p.accept("{")
	group, numbered := p.signedNumber()
	switch {
	case braced && !numbered:
		return reference{offset: start, name: p.name("}")}
	case braced:
		p.expect("}")
	case !numbered:
		p.fail(start, `\g must be followed by a number, or by a name in braces`)
	}
	return reference{offset: start, group: group}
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
	case n > 0 && sign == '+':
		n += len(p.groups)
	case n > 0 && sign == '-':
		n = len(p.groups) + 1 - n
	}
	return n, ok
}

func (p *parser) resolveReferences() {
	written := len(p.groups)
	markers := make(map[int]int)
	for _, r := range p.references {
		switch groups := p.names[r.name]; {
		case p.err != nil:
			return
		case r.name == "":
			if r.group < 1 || r.group > written {
				p.fail(r.offset, "reference to a group that does not exist")
			}
		case len(groups) == 0:
			p.fail(r.offset, "no group is named %s", r.name)
		default:
			p.grow(r.offset, 4*int64(len(groups)-1))
			*r.node = *p.firstSetOf(groups, r.node.Caseless, markers)
		}
	}
}

// firstSetOf returns a reference to the first of the groups that has matched,
// which is what a name shared by several means.
func (p *parser) firstSetOf(groups []int, caseless bool, markers map[int]int) *Node {
	last := len(groups) - 1
	n := &Node{Op: OpBackref, Group: groups[last], Caseless: caseless}
	for _, g := range slices.Backward(groups[:last]) {
		if markers[g] == 0 {
			markers[g] = p.addMarker(p.groups[g-1])
		}
		unset := &Node{Op: OpLookahead, Negated: true, Subs: []*Node{{Op: OpBackref, Group: markers[g]}}}
		n = nodeOf(OpAlternate, &Node{Op: OpBackref, Group: g, Caseless: caseless}, nodeOf(OpConcat, unset, n))
	}
	return n
}

// addMarker ends a group with an empty one, a reference to which matches
// exactly when the group has matched. It returns the marker's number.
func (p *parser) addMarker(group *Node) int {
	marker := p.newGroup()
	marker.Subs = []*Node{{Op: OpEmpty}}
	group.Subs[0] = nodeOf(OpConcat, group.Subs[0], marker)
	return marker.Group
}
