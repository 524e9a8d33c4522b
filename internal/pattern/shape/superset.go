package shape

import "github.com/dpimatch/dpimatch/regex"

// Superset returns a regular pattern that matches wherever n does. It drops
// long lookarounds, lets atomic groups backtrack, and lets a backreference
// match any run of its group's bytes.
func Superset(n *regex.Node) *regex.Node {
	groups := map[int]Extent{}
	measureGroups(n, groups)
	var widen func(*regex.Node) *regex.Node
	widen = func(n *regex.Node) *regex.Node {
		switch {
		case n.Op == regex.OpBackref:
			return anyRun(groups[n.Group], n.Caseless)
		case n.Op == regex.OpAtomic:
			return widen(n.Subs[0])
		case needsBacktracking(n):
			return &regex.Node{Op: regex.OpEmpty}
		case len(n.Subs) == 0:
			return n
		default:
			return withSubs(n, widen)
		}
	}
	return widen(n)
}

// Outline returns a tiny superset of n: any run of its bytes.
func Outline(n *regex.Node) *regex.Node { return anyRun(Measure(n), false) }

func measureGroups(n *regex.Node, groups map[int]Extent) {
	if n.Op == regex.OpCapture {
		groups[n.Group] = Measure(n)
	}
	for _, sub := range n.Subs {
		measureGroups(sub, groups)
	}
}

// anyRun keeps only short counts, since long ones would multiply the states.
func anyRun(e Extent, caseless bool) *regex.Node {
	const longestCount = 4
	if caseless {
		e.Alphabet = bothCases(e.Alphabet)
	}
	if e.Max > longestCount {
		e.Max = regex.Unbounded
	}
	return &regex.Node{Op: regex.OpRepeat, Min: min(e.Min, longestCount), Max: e.Max, Subs: []*regex.Node{oneOf(e.Alphabet)}}
}

// The letters of each case lie in the second word of a ByteSet, 32 bits apart.
const upperCase = 0x07ff_fffe

func bothCases(set regex.ByteSet) regex.ByteSet {
	set = Lower(set)
	set[1] |= set[1] >> 32 & upperCase
	return set
}

// Lower returns the set with its ASCII letters in lower case.
func Lower(set regex.ByteSet) regex.ByteSet {
	set[1] = set[1]&^upperCase | set[1]&upperCase<<32
	return set
}
