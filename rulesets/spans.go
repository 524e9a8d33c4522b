package rulesets

import (
	"cmp"
	"math/bits"
	"slices"
)

// A point is an IPv6 address, an IPv4 address mapped into IPv6, or a port.
type point struct{ high, low uint64 }

func (p point) less(q point) bool {
	return p.high < q.high || p.high == q.high && p.low < q.low
}

func (p point) next() point {
	low, carry := bits.Add64(p.low, 1, 0)
	return point{p.high + carry, low}
}

func (p point) previous() point {
	low, borrow := bits.Sub64(p.low, 1, 0)
	return point{p.high - borrow, low}
}

// A span is the points from first to last, both included.
type span struct{ first, last point }

// spans is a set of points. Its methods need it sorted, with gaps between
// the spans, as merged leaves it.
type spans []span

// merged sorts s and joins spans that touch, in place.
func merged(s spans) spans {
	slices.SortFunc(s, func(a, b span) int {
		return cmp.Or(cmp.Compare(a.first.high, b.first.high), cmp.Compare(a.first.low, b.first.low))
	})
	out := s[:0]
	for _, next := range s {
		n := len(out) - 1
		switch {
		case n < 0 || out[n].last.less(next.first) && out[n].last.next() != next.first:
			out = append(out, next)
		case out[n].last.less(next.last):
			out[n].last = next.last
		}
	}
	return out
}

func (s spans) minus(holes spans) spans {
	var out spans
nextSpan:
	for _, rest := range s {
		for len(holes) > 0 && holes[0].last.less(rest.first) {
			holes = holes[1:]
		}
		for _, hole := range holes {
			if rest.last.less(hole.first) {
				break
			}
			if rest.first.less(hole.first) {
				out = append(out, span{rest.first, hole.first.previous()})
			}
			if !hole.last.less(rest.last) {
				continue nextSpan
			}
			rest.first = hole.last.next()
		}
		out = append(out, rest)
	}
	return out
}

func (s spans) contains(p point) bool {
	low, high := 0, len(s)
	for low < high {
		if middle := (low + high) / 2; s[middle].last.less(p) {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low < len(s) && !p.less(s[low].first)
}
