package regex

import "slices"

type lookbehind struct {
	offset int
	node   *Node
}

// measureLookbehinds gives each lookbehind its length. One whose branches
// differ in length becomes a lookbehind for each branch.
func (p *parser) measureLookbehinds() {
	r := ruler{groups: p.groups, sharesNumbers: p.sharesNumbers}
	for _, l := range p.lookbehinds {
		if p.err != nil {
			return
		}
		branches := l.node.Subs
		if body := branches[0]; body.Op == OpAlternate && r.length(body) == variable {
			branches = body.Subs
		}
		parts := make([]*Node, len(branches))
		for i, branch := range branches {
			length := r.length(branch)
			if length == variable {
				p.fail(l.offset, "each branch of a lookbehind must have a fixed length, of at most %d", maxCount)
			}
			parts[i] = &Node{Op: OpLookbehind, Negated: l.node.Negated, Min: length, Max: length, Subs: []*Node{branch}}
		}
		switch {
		case len(parts) == 1:
			*l.node = *parts[0]
		case l.node.Negated:
			*l.node = *nodeOf(OpConcat, parts...)
		default:
			*l.node = *nodeOf(OpAtomic, nodeOf(OpAlternate, parts...))
		}
	}
}

// variable is the length of a node whose matches differ in length, or are too long.
const variable = -1

// A ruler finds the length that all matches of a node share.
type ruler struct {
	groups        []definition
	sharesNumbers bool
	lengths       map[*Node]int // by the inside of a group
}

func (r *ruler) length(n *Node) int {
	var total int64
	switch n.Op {
	case OpBytes:
		total = int64(len(n.Sets))
	case OpConcat, OpAtomic:
		for _, sub := range n.Subs {
			length := r.length(sub)
			if length == variable {
				return variable
			}
			total += int64(length)
		}
	case OpAlternate:
		first := r.length(n.Subs[0])
		if slices.ContainsFunc(n.Subs[1:], func(sub *Node) bool { return r.length(sub) != first }) {
			return variable
		}
		return first
	case OpRepeat:
		if n.Max == 0 {
			return 0
		}
		each := r.length(n.Subs[0])
		if each == variable || each > 0 && n.Min != n.Max {
			return variable
		}
		total = int64(each) * int64(n.Min)
	case OpCapture:
		return r.groupLength(n.Subs[0])
	case OpBackref, OpCall:
		if n.Group == 0 || n.Op == OpBackref && r.sharesNumbers {
			return variable
		}
		return r.groupLength(r.groups[n.Group-1].body)
	}
	if total > maxCount {
		return variable
	}
	return int(total)
}

func (r *ruler) groupLength(body *Node) int {
	if length, known := r.lengths[body]; known {
		return length
	}
	if r.lengths == nil {
		r.lengths = make(map[*Node]int)
	}
	r.lengths[body] = variable // the answer, should the group refer to itself
	r.lengths[body] = r.length(body)
	return r.lengths[body]
}
