package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

// An Ending has a set for each of the last bytes of every match, from the very last backwards.
// That of \d+(?:px|pt)\b is [xt], p, \d.
type Ending []regex.ByteSet

// longestEnding is enough to tell most text from a pattern's.
const longestEnding = 16

// EndingOf returns an ending of n, which may be empty.
func EndingOf(n *regex.Node) Ending {
	e, _ := endingOf(Superset(n))
	return e
}

// Fits reports whether a match could end with text. What precedes text may be anything.
func (e Ending) Fits(text []byte) bool {
	for i := range min(len(e), len(text)) {
		if !e[i].Has(text[len(text)-1-i]) {
			return false
		}
	}
	return true
}

// endingOf takes a regular pattern. The ending is whole if every match has just its length.
func endingOf(n *regex.Node) (e Ending, whole bool) {
	switch n.Op {
	case regex.OpBytes:
		e = slices.Clone(n.Sets[max(len(n.Sets)-longestEnding, 0):])
		slices.Reverse(e)
		return e, len(e) == len(n.Sets)
	case regex.OpConcat, regex.OpCapture:
		for _, sub := range slices.Backward(n.Subs) {
			earlier, whole := endingOf(sub)
			if e = append(e, earlier...); !whole || len(e) > longestEnding {
				return e[:min(len(e), longestEnding)], false
			}
		}
		return e, true
	case regex.OpAlternate:
		return commonEnding(n.Subs)
	case regex.OpRepeat:
		if n.Min > 0 {
			e, _ = endingOf(n.Subs[0])
		}
		return e, false
	}
	return nil, true // it reads no byte
}

func commonEnding(branches []*regex.Node) (e Ending, whole bool) {
	e, whole = endingOf(branches[0])
	for _, branch := range branches[1:] {
		other, otherWhole := endingOf(branch)
		whole = whole && otherWhole && len(other) == len(e)
		e = e[:min(len(e), len(other))]
		for i := range e {
			e[i] = e[i].Union(other[i])
		}
	}
	return e, whole
}
