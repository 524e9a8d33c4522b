package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// Factor turns each choice among at least so many alternatives into a trie:
// tap|to|up becomes t(?:ap|o)|up. A list of words is then no longer tried word by
// word at each byte. PCRE's order of preference stays, because only alternatives
// that cannot both match change places.
func Factor(n *regex.Node, least int) *regex.Node {
	if !Contains(n, func(n *regex.Node) bool { return n.Op == regex.OpAlternate && len(n.Subs) >= least }) {
		return n
	}
	n = withSubs(n, func(sub *regex.Node) *regex.Node { return Factor(sub, least) })
	if n.Op == regex.OpAlternate {
		return factorChoice(n.Subs, least, 0)
	}
	return n
}

// A fork is the alternatives that begin with one set, less that set.
type fork struct {
	first regex.ByteSet
	rests []*regex.Node
}

func factorChoice(alternatives []*regex.Node, least, depth int) *regex.Node {
	const deepest = 16
	choice := &regex.Node{Op: regex.OpAlternate}
	if len(alternatives) < least || depth == deepest {
		choice.Subs = alternatives
		return choice
	}
	var forks []fork
	flush := func() {
		for _, f := range forks {
			choice.Subs = append(choice.Subs, concat(oneOf(f.first), factorChoice(f.rests, least, depth+1)))
		}
		forks = nil
	}
	for _, alternative := range alternatives {
		first, rest, ok := cutFirst(alternative)
		i := slices.IndexFunc(forks, func(f fork) bool { return f.first.Intersect(first) != regex.ByteSet{} })
		switch {
		case !ok:
			flush()
			choice.Subs = append(choice.Subs, alternative)
		case i >= 0 && forks[i].first == first:
			forks[i].rests = append(forks[i].rests, rest)
		case i >= 0:
			flush()
			fallthrough
		default:
			forks = append(forks, fork{first, []*regex.Node{rest}})
		}
	}
	flush()
	return choice
}

func cutFirst(n *regex.Node) (first regex.ByteSet, rest *regex.Node, ok bool) {
	switch {
	case n.Op == regex.OpBytes && len(n.Sets) == 1:
		return n.Sets[0], &regex.Node{Op: regex.OpEmpty}, true
	case n.Op == regex.OpBytes:
		return n.Sets[0], &regex.Node{Op: regex.OpBytes, Sets: n.Sets[1:]}, true
	case n.Op == regex.OpConcat && n.Subs[0].Op == regex.OpBytes:
		first, rest, _ = cutFirst(n.Subs[0])
		return first, concat(append([]*regex.Node{rest}, n.Subs[1:]...)...), true
	default:
		return first, nil, false
	}
}
