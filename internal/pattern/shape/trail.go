package shape

import (
	"slices"

	"github.com/dpimatch/dpimatch/regex"
)

const (
	// longLoop is the length from which a repeat counts as a loop.
	longLoop = 32
	// mostLoops bounds the work of following a trail.
	mostLoops = 12
	// A loop of up to narrowLoop different bytes, such as \w+, is seldom long in traffic.
	narrowLoop = 80
)

// A Trail outlines some pieces of a pattern as long repeats with short gaps around them.
// It tells more than their extent: \n[^\n]*= has every byte, yet is at most one line.
type Trail struct {
	// Loops are in the pattern's order. A match may leave out any of them.
	Loops []Extent
	// Gap is the most bytes between two loops, or before the first, or after the last.
	Gap int
}

// TrailOf returns the trail of the pieces, followed by so many more bytes.
func TrailOf(pieces []*regex.Node, more int) Trail {
	var t Trail
	whole := concat(pieces...)
	last := t.follow(whole, 0)
	if len(t.Loops) > mostLoops {
		return Trail{[]Extent{Measure(whole)}, more}
	}
	t.Gap = max(t.Gap, add(last, more))
	return t
}

// follow adds the loops of n. It takes and returns the most bytes since the last loop that a match went through.
func (t *Trail) follow(n *regex.Node, gap int) int {
	switch e := Measure(n); {
	case e.Max < longLoop || n.Op == regex.OpBytes:
		return add(gap, e.Max)
	case n.Op == regex.OpConcat || n.Op == regex.OpCapture:
		for _, sub := range n.Subs {
			gap = t.follow(sub, gap)
		}
		return gap
	case n.Op == regex.OpAlternate:
		most := 0
		for _, sub := range n.Subs {
			most = max(most, t.follow(sub, gap))
		}
		return most
	case n.Op == regex.OpRepeat && n.Max == 1:
		return max(gap, t.follow(n.Subs[0], gap))
	default:
		t.Loops, t.Gap = append(t.Loops, e), max(t.Gap, gap)
		return 0
	}
}

// Endless reports that some loop goes on through any input.
func (t Trail) Endless() bool {
	return slices.ContainsFunc(t.Loops, func(loop Extent) bool { return loop.Max == Unlimited && loop.Alphabet == anything.Alphabet })
}

// SameLoops reports whether the trails differ in their gaps at most.
func (t Trail) SameLoops(other Trail) bool {
	return slices.EqualFunc(t.Loops, other.Loops, func(a, b Extent) bool { return a.Max == b.Max && a.Alphabet == b.Alphabet })
}

// Join returns a trail that allows all that t and other do, unless traffic would follow it much
// further. So t may gain narrow loops, which soon end, and its wide ones may grow a little.
func (t Trail) Join(other Trail) (joined Trail, ok bool) {
	joined.Gap = max(t.Gap, other.Gap)
	rest := t.Loops
	for _, inner := range other.Loops {
		switch i := slices.IndexFunc(rest, inner.fitsIn); {
		case i >= 0:
			joined.Loops, rest = append(append(joined.Loops, rest[:i]...), rest[i].Or(inner)), rest[i+1:]
		case inner.Alphabet.Len() <= narrowLoop:
			joined.Loops = append(joined.Loops, inner)
		default:
			return Trail{}, false
		}
	}
	joined.Loops = append(joined.Loops, rest...)
	return joined, len(joined.Loops) <= mostLoops
}

// fitsIn reports that a loop allows little or nothing more than outer does.
func (e Extent) fitsIn(outer Extent) bool {
	both := e.Alphabet.Union(outer.Alphabet)
	if both == outer.Alphabet && e.Max <= outer.Max {
		return true
	}
	return min(e.Alphabet.Len(), outer.Alphabet.Len()) > narrowLoop && both.Has('\n') == outer.Alphabet.Has('\n') &&
		both != anything.Alphabet
}
