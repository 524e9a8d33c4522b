package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// BodyEnds returns a regular pattern, of at most so many bytes, that matches wherever
// the body of a lookahead or an atomic group in n can first succeed: admin for
// (?=.*admin)GET. It leaves out possessive runs, and bodies that read a limited
// number of bytes. If no body is left it returns nil.
func BodyEnds(n *regex.Node, longest int) *regex.Node {
	choice := &regex.Node{Op: regex.OpAlternate}
	Contains(n, func(n *regex.Node) bool {
		if n.Op != regex.OpLookahead && n.Op != regex.OpAtomic || Reaches(n).After.Max < Unlimited {
			return false
		}
		for _, body := range Branches(n.Subs[0]) {
			if n.Op == regex.OpLookahead {
				choice.Subs = append(choice.Subs, lastPieces(TrimEnd(body), longest))
			} else if !isGreedyRun(n.Subs[0]) {
				choice.Subs = append(choice.Subs, lastPieces(body, longest))
			}
		}
		return false
	})
	if len(choice.Subs) == 0 {
		return nil
	}
	return choice
}

func isGreedyRun(n *regex.Node) bool {
	return n.Op == regex.OpRepeat && !n.Lazy && n.Subs[0].Op == regex.OpBytes && len(n.Subs[0].Sets) == 1
}

// lastPieces returns as many of n's last pieces as are regular, and fit in so many bytes.
func lastPieces(n *regex.Node, room int) *regex.Node {
	pieces := Sequence(n)
	for i, piece := range slices.Backward(pieces) {
		if room -= Measure(piece).Max; room < 0 || !Regular(piece) {
			return concat(pieces[i+1:]...)
		}
	}
	return concat(pieces...)
}
