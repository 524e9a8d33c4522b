package regex

import "slices"

// A definition is the first group of a number. A branch reset may give it others.
type definition struct {
	body *Node
	size int
	name string // of any group with the number
}

func (p *parser) capture(start int, name string) atom {
	p.lastGroup++
	n := &Node{Op: OpCapture, Group: p.lastGroup, Name: name}
	if n.Group > maxCount {
		p.fail(start, "more than %d capturing groups", maxCount)
	}
	first, sizeBefore := n.Group > len(p.groups), p.size
	if first {
		p.groups = append(p.groups, definition{})
	}
	if name != "" {
		p.nameGroup(start, n.Group, name)
	}
	n.Subs = []*Node{p.groupBody(start, p.flags)}
	if first {
		p.groups[n.Group-1].body, p.groups[n.Group-1].size = n.Subs[0], p.size-sizeBefore
	}
	return atom{node: n}
}

func (p *parser) nameGroup(start, group int, name string) {
	switch namesakes, old := p.names[name], p.groups[group-1].name; {
	case slices.Contains(namesakes, group):
		return
	case old != "":
		p.fail(start, "group %d is named both %s and %s", group, old, name)
	case len(namesakes) > 0 && !p.has(duplicateNames):
		p.fail(start, "two groups are named %s, without (?J)", name)
	case len(namesakes) == maxNamesakes:
		p.fail(start, "more than %d groups are named %s", maxNamesakes, name)
	}
	if p.names == nil {
		p.names = make(map[string][]int)
	}
	p.names[name], p.groups[group-1].name = append(p.names[name], group), name
}

// branchReset parses the rest of (?|...), whose branches number their groups from the same start.
func (p *parser) branchReset(start int) (n *Node) {
	p.sharesNumbers = true
	before, highest := p.lastGroup, p.lastGroup
	p.within(start, p.flags, func() {
		n = p.alternation(func() *Node {
			p.lastGroup = before
			branch := p.sequence()
			highest = max(highest, p.lastGroup)
			return branch
		})
	})
	p.lastGroup = highest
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
