package regex

// call returns a call of the group that r names.
func (p *parser) call(r reference) atom {
	r.inLookaround = p.lookarounds > 0
	n := p.refer(r, &Node{Op: OpCall})
	if r.name == "" && r.group == 0 {
		n = nodeOf(OpAtomic, n) // PCRE2 10.42 goes back into a call of a group, but never into one of the pattern
	}
	return atom{node: n}
}

// callByDelimiter parses the rest of \g<1>, \g'-1' or \g<name>.
func (p *parser) callByDelimiter(start int, delimiter string) atom {
	group, numbered := p.signedNumber()
	if !numbered {
		return p.call(reference{offset: start, name: p.name(delimiter)})
	}
	p.expect(delimiter)
	return p.call(reference{offset: start, group: group})
}

// matchStart returns the \K at start.
func (p *parser) matchStart(start int) atom {
	if p.lookarounds > 0 {
		p.fail(start, `\K is not allowed in a lookaround`)
	}
	return bare(OpMatchStart)
}

// linkCalls gives each call its callee, once references are resolved.
func (p *parser) linkCalls(tree *Node) {
	if p.err != nil {
		return
	}
	whole, called := definition{body: tree, size: p.size}, map[int]bool{}
	for _, r := range p.references {
		if r.node.Op != OpCall {
			continue
		}
		callee := whole
		if r.node.Group > 0 {
			callee = p.groups[r.node.Group-1]
		}
		r.node.Callee = callee.body
		if !called[r.node.Group] { // a matcher keeps one more copy of it
			called[r.node.Group] = true
			p.grow(r.offset, int64(callee.size))
		}
	}
	// A \K there could put a match's start after its end.
	seen := map[*Node]bool{}
	for _, r := range p.references {
		if r.inLookaround && movesStart(r.node, seen) {
			p.fail(r.offset, `\K is not allowed in a group that a lookaround calls`)
		}
	}
}

// movesStart reports whether n has or calls a \K, outside the nodes already seen.
func movesStart(n *Node, seen map[*Node]bool) bool {
	if seen[n] {
		return false
	}
	seen[n] = true
	for _, sub := range n.Subs {
		if movesStart(sub, seen) {
			return true
		}
	}
	return n.Op == OpMatchStart || n.Op == OpCall && movesStart(n.Callee, seen)
}
