package regex

// An atom is what a repeat may follow: a node, or else one byte of set.
type atom struct {
	node       *Node
	set        ByteSet
	bare       bool // takes no repeat after all
	lookaround bool // written as one, and not a group around one
}

func (a atom) tree() *Node {
	if a.node == nil {
		return bytesNode(a.set)
	}
	return a.node
}

func bare(op Op) atom { return atom{node: &Node{Op: op}, bare: true} }

func bytesNode(sets ...ByteSet) *Node { return &Node{Op: OpBytes, Sets: sets} }

func nodeOf(op Op, subs ...*Node) *Node { return &Node{Op: op, Subs: subs} }

func (p *parser) atom() atom {
	start := p.pos
	c := p.next()
	if p.quoting {
		return p.literal(c)
	}
	switch c {
	case '\\':
		return p.escape(start)
	case '[':
		return p.class(start)
	case '(':
		return p.group(start)
	case '.':
		if p.has(DotAll) {
			return atom{set: anyByte}
		}
		return atom{set: notNewline}
	case '^':
		if p.has(Multiline) {
			return bare(OpLineStart)
		}
		return bare(OpTextStart)
	case '$':
		return p.dollar()
	case '*', '+', '?', '{':
		if c != '{' || startsWithCounts(p.expr[start:]) {
			p.fail(start, "nothing to repeat")
		}
	}
	return p.literal(c)
}

func (p *parser) dollar() atom {
	switch {
	case p.has(Multiline):
		return bare(OpLineEnd)
	case p.has(DollarEndOnly):
		return bare(OpTextEnd)
	}
	return bare(OpFinalNewline)
}

func (p *parser) literal(c byte) atom {
	var a atom
	a.set.Add(c)
	if p.has(Caseless) && letters.Has(c) {
		a.set.Add(c ^ 0x20)
	}
	return a
}
