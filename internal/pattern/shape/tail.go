package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

const (
	// longCount is the shortest tail.
	longCount = 24
	// mostEndings bounds the patterns that SplitEndings makes of one.
	mostEndings = 8
)

// A Tail is a long run of one byte set with which a pattern ends, as in the rules
// that look for an overflow: USER [^\n]{100}. Counting it multiplies the states
// of a DFA, while a vector search checks it at once.
type Tail struct {
	Set    regex.ByteSet
	Length int
}

// CutTail splits n into a head and its tail, or reports false if it has none.
func CutTail(n *regex.Node) (head *regex.Node, tail Tail, ok bool) {
	pieces := Sequence(n)
	if len(pieces) < 2 || !isTail(pieces[len(pieces)-1]) {
		return nil, tail, false
	}
	last := *pieces[len(pieces)-1]
	pieces = pieces[:len(pieces)-1]
	if head = concat(pieces...); Measure(head).Min == 0 && !Anchored(head) {
		return nil, tail, false // the head would match everywhere
	}
	tail = Tail{last.Subs[0].Sets[0], last.Min}
	if tail.Set.Len() <= 128 { // a few bytes of a narrow set make the head much rarer
		const kept = 7
		last.Min, last.Max, tail.Length = kept, kept, tail.Length-kept
		head = concat(append(pieces, &last)...)
	}
	return head, tail, true
}

func isTail(n *regex.Node) bool {
	return n.Op == regex.OpRepeat && n.Min == n.Max && n.Min >= longCount &&
		n.Subs[0].Op == regex.OpBytes && len(n.Subs[0].Sets) == 1
}

// SplitEndings writes x(y|z) as xy and xz if y or z has a tail, or returns n alone.
func SplitEndings(n *regex.Node) []*regex.Node {
	pieces := Sequence(n)
	last := len(pieces) - 1
	if last < 1 || pieces[last].Op != regex.OpAlternate {
		return []*regex.Node{n}
	}
	endings := Branches(pieces[last])
	if len(endings) > mostEndings || !slices.ContainsFunc(endings, endsInTail) {
		return []*regex.Node{n}
	}
	for i, ending := range endings {
		endings[i] = concat(append(pieces[:last:last], ending)...)
	}
	return endings
}

func endsInTail(n *regex.Node) bool {
	pieces := Sequence(n)
	return len(pieces) > 0 && isTail(pieces[len(pieces)-1])
}
