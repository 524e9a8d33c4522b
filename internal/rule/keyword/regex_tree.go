package keyword

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// beginsAtStart reports whether every match must begin at the subject's start.
func beginsAtStart(n *regex.Node) bool {
	switch n.Op {
	case regex.OpTextStart:
		return true
	case regex.OpConcat, regex.OpCapture, regex.OpAtomic:
		return len(n.Subs) > 0 && beginsAtStart(n.Subs[0])
	case regex.OpAlternate:
		return !slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return !beginsAtStart(sub) })
	}
	return false
}

// isImpossible finds the usual reasons why a pattern matches nothing: an empty
// class, bytes before ^, and bytes after $. It never blames a sound pattern.
func isImpossible(n *regex.Node) bool {
	switch n.Op {
	case regex.OpBytes:
		return slices.Contains(n.Sets, regex.ByteSet{})
	case regex.OpAlternate:
		return !slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return !isImpossible(sub) })
	case regex.OpCapture, regex.OpAtomic:
		return isImpossible(n.Subs[0])
	case regex.OpRepeat:
		return n.Min > 0 && isImpossible(n.Subs[0])
	case regex.OpLookahead, regex.OpLookbehind:
		return !n.Negated && isImpossible(n.Subs[0])
	case regex.OpConcat:
		return slices.ContainsFunc(n.Subs, isImpossible) || hasMisplacedAnchor(n.Subs)
	}
	return false
}

func hasMisplacedAnchor(sequence []*regex.Node) bool {
	consumed := false
	for i, n := range sequence {
		if consumed && beginsAtStart(n) {
			return true
		}
		consumed = consumed || mustConsume(n)
		if i == 0 || n.Op != regex.OpBytes {
			continue
		}
		switch sequence[i-1].Op {
		case regex.OpTextEnd:
			return true
		case regex.OpFinalNewline:
			if len(n.Sets) > 1 || !n.Sets[0].Has('\n') {
				return true
			}
		case regex.OpLineEnd:
			if !n.Sets[0].Has('\n') {
				return true
			}
		}
	}
	return false
}

// mustConsume reports whether every match has at least one byte.
func mustConsume(n *regex.Node) bool {
	switch n.Op {
	case regex.OpBytes:
		return true
	case regex.OpConcat, regex.OpCapture, regex.OpAtomic:
		return slices.ContainsFunc(n.Subs, mustConsume)
	case regex.OpRepeat:
		return n.Min > 0 && mustConsume(n.Subs[0])
	case regex.OpAlternate:
		return !slices.ContainsFunc(n.Subs, func(sub *regex.Node) bool { return !mustConsume(sub) })
	}
	return false
}
