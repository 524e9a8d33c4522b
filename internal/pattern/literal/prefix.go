package literal

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

const (
	// maxPrefixes bounds the product of the choices that are written out.
	maxPrefixes = 32
	// maxRun is the longest run of a pattern that is not just a literal.
	maxRun = 64
	// maxRounds is how many rounds of a repeat are written out.
	maxRounds = 24
	// maxOptional is how many optional rounds are, as in "; {0,2}", so that a run can go on past them.
	maxOptional = 3
)

// A prefix is one way for a match of some pieces to begin. Those of (a|b)c*d
// are ad and bd, and also ac and bc, which are cut.
type prefix struct {
	sets []regex.ByteSet
	cut  bool // the pieces go on past sets, so nothing may be added
}

func (p prefix) growing() bool { return !p.cut }

// extend returns the prefixes of whatever the given ones stand for, followed by
// n. It returns nil if there would be too many.
func extend(prefixes []prefix, n *regex.Node) []prefix {
	if !slices.ContainsFunc(prefixes, prefix.growing) {
		return prefixes
	}
	switch n.Op {
	case regex.OpBytes:
		prefixes = slices.Clone(prefixes)
		for i, p := range prefixes {
			if !p.cut {
				room := maxRun - len(p.sets)
				prefixes[i] = prefix{slices.Concat(p.sets, n.Sets[:min(room, len(n.Sets))]), len(n.Sets) >= room}
			}
		}
	case regex.OpConcat, regex.OpCapture:
		for _, sub := range n.Subs {
			prefixes = extendOrCut(prefixes, sub)
		}
	case regex.OpAlternate:
		var all []prefix
		for _, sub := range n.Subs {
			if all = merge(all, extendOrCut(prefixes, sub)); all == nil {
				break
			}
		}
		return all
	case regex.OpRepeat:
		return extendByRepeat(prefixes, n)
	}
	return prefixes
}

func extendByRepeat(prefixes []prefix, n *regex.Node) []prefix {
	body := n.Subs[0]
	rounds := min(n.Min, maxRounds)
	if body.Op != regex.OpBytes {
		rounds = min(rounds, 1) // or nested repeats would take exponential time
	}
	for range rounds {
		prefixes = extendOrCut(prefixes, body)
	}
	switch {
	case rounds == n.Max:
		return prefixes
	case rounds > 0 && (rounds < n.Min || body.Op != regex.OpBytes):
		return cut(prefixes)
	case rounds+1 == n.Max:
		return merge(prefixes, extendOrCut(prefixes, body))
	case body.Op == regex.OpBytes && n.Max != regex.Unbounded && n.Max-rounds <= maxOptional:
		all, longest := prefixes, prefixes
		for i := rounds; i < n.Max && all != nil; i++ {
			longest = extendOrCut(longest, body)
			all = merge(all, longest)
		}
		if all != nil {
			return all
		}
	}
	return merge(prefixes, cut(extendOrCut(prefixes, body)))
}

func extendOrCut(prefixes []prefix, n *regex.Node) []prefix {
	if longer := extend(prefixes, n); longer != nil {
		return longer
	}
	return cut(prefixes)
}

func cut(prefixes []prefix) []prefix {
	prefixes = slices.Clone(prefixes)
	for i := range prefixes {
		prefixes[i].cut = true
	}
	return prefixes
}

// merge returns the prefixes that are in a or b, or nil if they are too many.
func merge(a, b []prefix) []prefix {
	a = slices.Clip(a)
	for _, p := range b {
		if !slices.ContainsFunc(a, func(q prefix) bool { return p.cut == q.cut && slices.Equal(p.sets, q.sets) }) {
			a = append(a, p)
		}
	}
	if len(a) > maxPrefixes {
		return nil
	}
	return a
}
