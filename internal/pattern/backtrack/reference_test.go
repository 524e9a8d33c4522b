package backtrack

import (
	"bytes"
	"maps"

	"github.com/dpimatch/dpimatch/regex"
)

// A reference walks the tree by plain recursion, with no shortcut at all.
type reference struct {
	subject []byte
	steps   int
}

const referenceSteps = 20_000

// groups holds the groups that have matched and, under these keys, the rest of a path's state.
type groups map[int]Span

const (
	startKey = -1 - iota // Start is where \K was passed
	callKey              // Start is the group of the latest open call
)

func (g groups) with(key int, value Span) groups {
	g = maps.Clone(g)
	g[key] = value
	return g
}

// A path is one way to match, which began at origin.
type path struct {
	Span
	origin int
}

// follows reports whether FindAll may report the path after last.
func (p path) follows(last Span) bool {
	return p.origin >= last.End && (p.End > last.End || last.Start < last.End)
}

// A continuation takes each way to match in turn, until it returns true.
type continuation func(pos int, g groups) bool

func (r *reference) match(n *regex.Node, pos int, g groups, then continuation) bool {
	if r.steps++; r.steps > referenceSteps {
		return false
	}
	switch n.Op {
	case regex.OpEmpty:
		return then(pos, g)
	case regex.OpBytes:
		for i, set := range n.Sets {
			if pos+i >= len(r.subject) || !set.Has(r.subject[pos+i]) {
				return false
			}
		}
		return then(pos+len(n.Sets), g)
	case regex.OpConcat:
		return r.concat(n.Subs, pos, g, then)
	case regex.OpAlternate:
		for _, sub := range n.Subs {
			if r.match(sub, pos, g, then) {
				return true
			}
		}
		return false
	case regex.OpRepeat:
		return r.repeat(n, 0, pos, g, then)
	case regex.OpCapture:
		return r.match(n.Subs[0], pos, g, func(end int, g groups) bool { return then(end, g.with(n.Group, Span{pos, end})) })
	case regex.OpCall:
		return r.match(n.Callee, pos, g.with(callKey, Span{Start: n.Group}), func(end int, inner groups) bool {
			return then(end, g.with(startKey, inner[startKey]))
		})
	case regex.OpGroupSet:
		_, set := g[n.Group]
		return set != n.Negated && then(pos, g)
	case regex.OpInCall:
		call, open := g[callKey]
		return (open && (n.Group == 0 || call.Start == n.Group)) != n.Negated && then(pos, g)
	case regex.OpMatchStart:
		return then(pos, g.with(startKey, Span{Start: pos}))
	case regex.OpBackref:
		s, set := g[n.Group]
		want := r.subject[s.Start:s.End]
		text := r.subject[pos:min(pos+len(want), len(r.subject))]
		return set && (bytes.Equal(text, want) || n.Caseless && bytes.Equal(lowerASCII(text), lowerASCII(want))) && then(pos+len(want), g)
	case regex.OpAtomic, regex.OpLookahead, regex.OpLookbehind:
		return r.once(n, pos, g, then)
	}
	return holds(n.Op, r.subject, pos) != n.Negated && then(pos, g)
}

func lowerASCII(text []byte) []byte {
	text = bytes.Clone(text)
	for i, c := range text {
		if 'A' <= c && c <= 'Z' {
			text[i] += 'a' - 'A'
		}
	}
	return text
}

func (r *reference) once(n *regex.Node, pos int, g groups, then continuation) bool {
	found := pos >= n.Min && r.match(n.Subs[0], pos-n.Min, g, func(end int, inner groups) bool {
		if g = inner; n.Op == regex.OpAtomic {
			pos = end
		}
		return true
	})
	return found != n.Negated && then(pos, g)
}

func (r *reference) concat(subs []*regex.Node, pos int, g groups, then continuation) bool {
	if len(subs) == 0 {
		return then(pos, g)
	}
	return r.match(subs[0], pos, g, func(end int, g groups) bool { return r.concat(subs[1:], end, g, then) })
}

func (r *reference) repeat(n *regex.Node, done, pos int, g groups, then continuation) bool {
	again := func() bool {
		return done != n.Max && r.match(n.Subs[0], pos, g, func(end int, g groups) bool {
			if end == pos && n.Max == regex.Unbounded && done+1 >= n.Min {
				return then(end, g)
			}
			return r.repeat(n, done+1, end, g, then)
		})
	}
	switch {
	case done < n.Min:
		return again()
	case n.Lazy:
		return then(pos, g) || again()
	}
	return again() || then(pos, g)
}

// allMatches lists every way to match, by start and then in order of
// preference. It gives up on a pattern that has too many.
func allMatches(tree *regex.Node, subject []byte) (matches []path, complete bool) {
	r := reference{subject: subject}
	for start := range len(subject) + 1 {
		r.match(tree, start, groups{startKey: {Start: start}}, func(end int, g groups) bool {
			matches = append(matches, path{Span{g[startKey].Start, end}, start})
			return false
		})
	}
	return matches, r.steps <= referenceSteps
}
