// Package literal finds the bytes that must be present for a pattern to match,
// and picks those least likely to turn up in traffic by chance.
package literal

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/regex"
)

// A Required literal is a run of consecutive byte sets. The prefilter looks for
// its window, the rarest stretch of at most MaxWindow bytes, and then confirms the
// rest. For \d{1,5}px; z-index: *\w+ that could be:
//
//	12345px; z-index:  top
//	^^^^^                     Before: 1 to 5 bytes, all digits
//	     ^^^^^^^^^^^^         Run
//	      ^^^^^^^^            Run[From:To], the window
//	                 ^^^^^    After: 1 byte or more
type Required struct {
	Run []regex.ByteSet
	// Run[From:To] is the window that the prefilter looks for.
	From, To int
	// Spelled means that the window can be written out as a few strings, its
	// [Required.Spellings]. Otherwise it has wide byte sets, such as [0-9a-f].
	Spelled bool
	// Before and After bound the rest of such a match.
	Before, After shape.Extent
}

// Window returns the part of the run that the prefilter looks for.
func (r *Required) Window() []regex.ByteSet { return r.Run[r.From:r.To] }

// A Cover is a set of required literals, one of which is in every match: .exe
// and .dll for \.(exe|dll)$.
type Cover struct {
	Literals []Required
	// Cost estimates the hits for each byte of traffic.
	Cost float32
	// Lead is how many pieces of the pattern's [shape.Sequence] hold all that precedes the literals.
	Lead int
}

var noCover = Cover{Cost: never}

// Find returns the cheapest cover that it can for a regular pattern, in which
// no window ends more than maxBack bytes into a match. A pattern without one,
// such as a*, gets no literals and a huge cost.
func (c *Census) Find(n *regex.Node, maxBack int) Cover {
	f := finder{census: c, maxBack: maxBack}
	return f.cover(n, shape.Extent{}, shape.Extent{})
}

// Whole returns the cover of a pattern that is just the given run.
func (c *Census) Whole(run []regex.ByteSet) Cover {
	f, r := finder{census: c, letters: make([]letter, 0, len(run))}, Required{Run: run}
	cost := f.chooseWindow(&r, len(run))
	return Cover{Literals: []Required{r}, Cost: cost}
}

// Literals returns lower-case strings of up to 8 bytes, one of which is in every
// match of n once that is put in lower case, or nil if there are no such strings.
func Literals(n *regex.Node) []string {
	var literals []string
	for _, r := range (*Census)(nil).Find(shape.Superset(n), shape.Unlimited).Literals {
		if !r.Spelled {
			return nil
		}
		literals = append(literals, r.Spellings()...)
	}
	slices.Sort(literals)
	return slices.Compact(literals)
}

const (
	// maxPieces is how many pieces of a pattern a run may span.
	maxPieces = 8
	// maxStarts is at how many pieces of a sequence a run may start.
	maxStarts = 256
	// shortCost prefers, among rare windows, one in a longer run.
	shortCost = 1e-6
)

type finder struct {
	census  *Census
	maxBack int // how far into a match a window may end
	letters []letter
}

// cover tries each piece of n as the place of the literals, and returns the
// cheapest cover. Before and after bound what a match has on either side of n.
func (f *finder) cover(n *regex.Node, before, after shape.Extent) Cover {
	pieces := shape.Sequence(n)
	extents := make([]shape.Extent, len(pieces))
	rest := make([]shape.Extent, len(pieces)+1)
	rest[len(pieces)] = after
	for i, piece := range slices.Backward(pieces) {
		extents[i] = shape.Measure(piece)
		rest[i] = extents[i].Then(rest[i+1])
	}
	best := noCover
	consider := func(c Cover, lead int) {
		if c.Cost < best.Cost {
			best = Cover{c.Literals, c.Cost, lead}
		}
	}
	for i, piece := range pieces[:min(len(pieces), maxStarts)] {
		// A literal after an optional piece is as good as one that starts in it, unless it is then too far in.
		if extents[i].Min > 0 || f.maxBack != shape.Unlimited && extents[i].Max > 0 {
			consider(f.startingAt(pieces[i:], before, rest[i]), i)
		}
		if extents[i].Min > 0 {
			consider(f.inside(piece, before, rest[i+1]), i+1)
		}
		if piece.Op == regex.OpRepeat && piece.Min > 0 && piece.Min != piece.Max {
			consider(f.endOfRepeat(pieces[i:], before, rest[i+1]), i+1)
		}
		before = before.Then(extents[i])
	}
	return best
}

// inside covers a choice by covering each alternative, and a repeat by covering
// its first round.
func (f *finder) inside(piece *regex.Node, before, after shape.Extent) Cover {
	switch piece.Op {
	case regex.OpAlternate:
		var all Cover
		for _, sub := range piece.Subs {
			c := f.cover(sub, before, after)
			if c.Cost == never {
				return noCover
			}
			all = Cover{Literals: append(all.Literals, c.Literals...), Cost: all.Cost + c.Cost}
		}
		return all
	case regex.OpRepeat:
		later := shape.Measure(piece.Subs[0]).Times(piece.Min-1, piece.Max)
		return f.cover(piece.Subs[0], before, later.Then(after))
	default:
		return noCover
	}
}

// endOfRepeat reads x{2,}y as x* followed by the run xxy.
func (f *finder) endOfRepeat(pieces []*regex.Node, before, after shape.Extent) Cover {
	required := *pieces[0]
	required.Max = required.Min
	optional := shape.Measure(required.Subs[0]).Times(0, pieces[0].Max-required.Min)
	pieces = append([]*regex.Node{&required}, pieces[1:min(len(pieces), maxPieces)]...)
	return f.startingAt(pieces, before.Then(optional), shape.Measure(&required).Then(after))
}

// startingAt covers the pieces by the runs that they can begin with. The extent
// rest reaches from their start to the end of the match.
func (f *finder) startingAt(pieces []*regex.Node, before, rest shape.Extent) Cover {
	best, runs := noCover, []prefix{{}}
	if before.Max >= f.maxBack && f.maxBack != shape.Unlimited {
		return best
	}
	for _, piece := range pieces[:min(len(pieces), maxPieces)] {
		if runs = extend(runs, piece); runs == nil {
			break
		}
		if c := f.price(runs, before, rest); c.Cost <= best.Cost {
			best = c
		}
		if !slices.ContainsFunc(runs, prefix.growing) {
			break
		}
	}
	return best
}

// price makes a required literal of each run, and adds up their costs.
func (f *finder) price(runs []prefix, before, rest shape.Extent) Cover {
	c := Cover{Literals: make([]Required, len(runs))}
	for i, run := range runs {
		length := len(run.sets)
		if length == 0 {
			return noCover
		}
		r := &c.Literals[i]
		*r = Required{Run: run.sets, Before: before, After: rest}
		r.After.Min = max(0, rest.Min-length)
		if rest.Max != shape.Unlimited {
			r.After.Max -= length
		}
		if f.maxBack != shape.Unlimited {
			length = min(length, f.maxBack-before.Max)
		}
		c.Cost += f.chooseWindow(r, length) + shortCost/float32(length)
	}
	return c
}
