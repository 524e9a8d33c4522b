package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// LooksBehind reports whether a match of n may depend on what precedes it.
func LooksBehind(n *regex.Node) bool {
	return Contains(n, func(n *regex.Node) bool {
		return n.Op == regex.OpTextStart || n.Op == regex.OpLineStart || n.Op == regex.OpWordBoundary || n.Op == regex.OpLookbehind
	})
}

// Impossible finds the usual reasons why a pattern matches nothing: an empty
// class, bytes before ^, and bytes after $. It never blames a sound pattern.
func Impossible(n *regex.Node) bool {
	switch n.Op {
	case regex.OpBytes:
		return slices.Contains(n.Sets, regex.ByteSet{})
	case regex.OpAlternate:
		return !slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return !Impossible(sub) })
	case regex.OpCapture, regex.OpAtomic:
		return Impossible(n.Subs[0])
	case regex.OpRepeat:
		return n.Min > 0 && Impossible(n.Subs[0])
	case regex.OpLookahead, regex.OpLookbehind:
		return !n.Negated && Impossible(n.Subs[0])
	case regex.OpConcat:
		return slices.ContainsFunc(n.Subs, Impossible) || hasBytesBeforeStart(n.Subs) || hasBytesAfterEnd(n.Subs)
	}
	return false
}

func hasBytesBeforeStart(sequence []*regex.Node) bool {
	first := slices.IndexFunc(sequence, func(n *regex.Node) bool { return Measure(n).Min > 0 })
	return first >= 0 && slices.ContainsFunc(sequence[first+1:], Anchored)
}

func hasBytesAfterEnd(sequence []*regex.Node) bool {
	for i := 1; i < len(sequence); i++ {
		anchor, next := sequence[i-1].Op, sequence[i]
		if next.Op != regex.OpBytes {
			continue
		}
		newline := next.Sets[0].Has('\n')
		if anchor == regex.OpTextEnd || anchor == regex.OpLineEnd && !newline ||
			anchor == regex.OpFinalNewline && (!newline || len(next.Sets) > 1) {
			return true
		}
	}
	return false
}
