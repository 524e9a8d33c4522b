// Package shape measures and rewrites pattern trees for the matcher. It never
// changes a tree that it is given.
package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// Unlimited is the greatest length. Sums and products stop there.
const Unlimited = 1 << 30

// An Extent bounds the strings that a piece of a pattern matches.
type Extent struct {
	Min, Max int
	Alphabet regex.ByteSet
}

var anything = Extent{Max: Unlimited, Alphabet: regex.ByteSet{}.Complement()}

// Then returns the extent of e followed by next.
func (e Extent) Then(next Extent) Extent {
	return Extent{add(e.Min, next.Min), add(e.Max, next.Max), e.Alphabet.Union(next.Alphabet)}
}

// Or returns the extent of a choice between e and other.
func (e Extent) Or(other Extent) Extent {
	return Extent{min(e.Min, other.Min), max(e.Max, other.Max), e.Alphabet.Union(other.Alphabet)}
}

// Times returns the extent of e repeated; most may be [regex.Unbounded].
func (e Extent) Times(least, most int) Extent {
	if most < 0 {
		most = Unlimited
	}
	times := func(a, b int) int { return int(min(int64(a)*int64(b), Unlimited)) }
	return Extent{times(e.Min, least), times(e.Max, most), e.Alphabet}
}

func add(a, b int) int { return int(min(int64(a)+int64(b), Unlimited)) }

// Measure returns the extent of what n consumes.
func Measure(n *regex.Node) Extent {
	var e Extent
	switch n.Op {
	case regex.OpBytes:
		e.Min, e.Max = len(n.Sets), len(n.Sets)
		for _, set := range n.Sets {
			e.Alphabet = e.Alphabet.Union(set)
		}
	case regex.OpConcat, regex.OpCapture, regex.OpAtomic:
		for _, sub := range n.Subs {
			e = e.Then(Measure(sub))
		}
	case regex.OpAlternate:
		e.Min = Unlimited
		for _, sub := range n.Subs {
			e = e.Or(Measure(sub))
		}
	case regex.OpRepeat:
		return Measure(n.Subs[0]).Times(n.Min, n.Max)
	case regex.OpBackref, regex.OpCall:
		return anything
	}
	return e
}

// A Reach bounds how far outside a match a backtracker may read.
type Reach struct {
	// Before counts the bytes before the match's start.
	Before int
	// After is the extent of what is read past its end. An assertion there may
	// look at two more bytes.
	After Extent
}

// Reaches returns the reach of the lookarounds and atomic groups in n.
func Reaches(n *regex.Node) Reach {
	var r Reach
	for _, sub := range n.Subs {
		inner := Reaches(sub)
		r = Reach{max(r.Before, inner.Before), r.After.Or(inner.After)}
	}
	switch n.Op {
	case regex.OpLookbehind:
		r.Before = add(r.Before, Measure(n.Subs[0]).Max)
	case regex.OpLookahead, regex.OpAtomic:
		r.After = r.After.Then(Measure(n.Subs[0]))
	}
	return r
}

// Contains reports whether any node of the tree is a wanted one.
func Contains(n *regex.Node, wanted func(*regex.Node) bool) bool {
	return wanted(n) || slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return Contains(sub, wanted) })
}

// Regular reports whether an automaton alone can match n.
func Regular(n *regex.Node) bool { return !Contains(n, needsBacktracking) }

func needsBacktracking(n *regex.Node) bool {
	switch n.Op {
	case regex.OpLookahead, regex.OpLookbehind:
		return n.Subs[0].Op != regex.OpBytes || len(n.Subs[0].Sets) != 1
	case regex.OpAtomic, regex.OpBackref, regex.OpCall, regex.OpGroupSet, regex.OpInCall, regex.OpMatchStart:
		return true
	default:
		return false
	}
}

// MovesStart reports whether n has a \K, so that a match may be reported without its first bytes.
func MovesStart(n *regex.Node) bool {
	return Contains(n, func(n *regex.Node) bool { return n.Op == regex.OpMatchStart })
}

// LooksAhead reports whether a match of n may depend on what follows it.
func LooksAhead(n *regex.Node) bool {
	return Contains(n, func(n *regex.Node) bool {
		switch n.Op {
		case regex.OpTextEnd, regex.OpFinalNewline, regex.OpLineStart, regex.OpLineEnd,
			regex.OpWordBoundary, regex.OpLookahead, regex.OpAtomic:
			return true
		default:
			return false
		}
	})
}

// Anchored reports whether every match of n starts where the input does.
func Anchored(n *regex.Node) bool { return passes(n, regex.OpTextStart) }

// EndAnchored reports whether every match of n ends within a byte of the input's end.
func EndAnchored(n *regex.Node) bool { return passes(n, regex.OpTextEnd, regex.OpFinalNewline) }

// passes reports whether every path through n meets one of the assertions.
func passes(n *regex.Node, assertions ...regex.Op) bool {
	always := func(sub *regex.Node) bool { return passes(sub, assertions...) }
	switch n.Op {
	case regex.OpConcat, regex.OpCapture, regex.OpAtomic:
		return slices.ContainsFunc(n.Subs, always)
	case regex.OpAlternate:
		return !slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return !always(sub) })
	case regex.OpRepeat:
		return n.Min > 0 && always(n.Subs[0])
	default:
		return slices.Contains(assertions, n.Op)
	}
}
