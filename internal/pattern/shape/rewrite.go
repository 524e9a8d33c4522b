package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// Sequence returns the pieces that n matches in turn, with groups opened.
func Sequence(n *regex.Node) []*regex.Node { return appendPieces(nil, n) }

func appendPieces(pieces []*regex.Node, n *regex.Node) []*regex.Node {
	switch n.Op {
	case regex.OpEmpty:
	case regex.OpConcat, regex.OpCapture:
		for _, sub := range n.Subs {
			pieces = appendPieces(pieces, sub)
		}
	default:
		pieces = append(pieces, n)
	}
	return pieces
}

func concat(pieces ...*regex.Node) *regex.Node {
	if len(pieces) == 1 {
		return pieces[0]
	}
	return &regex.Node{Op: regex.OpConcat, Subs: pieces}
}

// withSubs returns a copy of n in which each child is rewritten.
func withSubs(n *regex.Node, rewrite func(*regex.Node) *regex.Node) *regex.Node {
	changed := *n
	changed.Subs = make([]*regex.Node, len(n.Subs))
	for i, sub := range n.Subs {
		changed.Subs[i] = rewrite(sub)
	}
	return &changed
}

// Branches returns the alternatives of n's outermost choice, or n alone.
func Branches(n *regex.Node) []*regex.Node {
	pieces := Sequence(n)
	if len(pieces) != 1 || pieces[0].Op != regex.OpAlternate {
		return []*regex.Node{n}
	}
	var branches []*regex.Node
	for _, sub := range pieces[0].Subs {
		branches = append(branches, Branches(sub)...)
	}
	return branches
}

// TrimStart returns a pattern whose matches end where those of n do, without
// the optional part of a leading repeat: \w+= becomes \w=.
func TrimStart(n *regex.Node) *regex.Node { return trim(n, false) }

// TrimEnd returns a pattern whose earliest match ends where that of n does,
// without the optional part of a trailing repeat: =\d{3,8} becomes =\d{3}.
func TrimEnd(n *regex.Node) *regex.Node { return trim(n, true) }

func trim(n *regex.Node, atEnd bool) *regex.Node {
	pieces := Sequence(n)
	if atEnd {
		slices.Reverse(pieces)
	}
	for len(pieces) > 0 && pieces[0].Op == regex.OpRepeat && pieces[0].Min == 0 {
		pieces = pieces[1:]
	}
	if len(pieces) > 0 {
		switch outer := *pieces[0]; outer.Op {
		case regex.OpRepeat:
			outer.Max = outer.Min
			pieces[0] = &outer
		case regex.OpAlternate:
			pieces[0] = withSubs(&outer, func(sub *regex.Node) *regex.Node { return trim(sub, atEnd) })
		}
	}
	if atEnd {
		slices.Reverse(pieces)
	}
	return concat(pieces...)
}

// SplitLineStart writes a multiline ^x as \Ax and \nx, whose matches end at the
// same offsets. It reports false for a pattern of another form.
func SplitLineStart(n *regex.Node) (first, later *regex.Node, ok bool) {
	pieces := Sequence(n)
	if len(pieces) == 0 || pieces[0].Op != regex.OpLineStart || Measure(n).Min == 0 {
		return nil, nil, false
	}
	rest := concat(pieces[1:]...)
	return concat(&regex.Node{Op: regex.OpTextStart}, rest), concat(oneOf(regex.SetOf('\n')), rest), true
}

// oneOf returns the pattern that matches one byte of set.
func oneOf(set regex.ByteSet) *regex.Node {
	return &regex.Node{Op: regex.OpBytes, Sets: []regex.ByteSet{set}}
}

// Literal returns the sets that n matches in turn, if it is nothing more.
func Literal(n *regex.Node) (sets []regex.ByteSet, ok bool) {
	if n.Op == regex.OpBytes {
		return n.Sets, true
	}
	for _, piece := range Sequence(n) {
		if piece.Op != regex.OpBytes {
			return nil, false
		}
		sets = append(sets, piece.Sets...)
	}
	return sets, len(sets) > 0
}
