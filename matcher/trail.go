package matcher

import (
	"cmp"
	"slices"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
)

// A trail bounds where a match can have started whose literal is yet to come.
type trail struct {
	shape.Trail
	barriers []*simd.ShuftiMask // for each loop, the bytes that it cannot hold, or nil
}

func newTrail(outline shape.Trail) trail {
	t := trail{outline, make([]*simd.ShuftiMask, len(outline.Loops))}
	for i, loop := range t.Loops {
		if barrier := maskOutside(loop.Alphabet); barrier != (simd.ShuftiMask{}) {
			t.barriers[i] = &barrier
		}
	}
	return t
}

// back returns the index of the byte before the earliest such start, or floor if that is later.
// It takes each gap and loop as long as it can be, from the end of data.
func (t *trail) back(data []byte, floor int) int {
	at := len(data) - t.Gap
	for i := len(t.Loops) - 1; i >= 0 && at > floor; i-- {
		switch from, barrier := max(at-t.Loops[i].Max, floor, 0), t.barriers[i]; {
		case from >= at:
		case barrier == nil:
			at = from
		case !barrier.Has(data[at-1]): // most narrow loops end at once, which is not worth a vector search
			at = from + barrier.Last(data[from:at]) + 1
		}
		at -= t.Gap
	}
	return max(at-contextBefore, floor)
}

func (t *trail) code(c *codec.Codec) {
	codec.Index(c, &t.Gap, shape.Unlimited+1, "length")
	codec.Each(c, &t.Loops, func(loop *shape.Extent) {
		codec.Index(c, &loop.Max, shape.Unlimited+1, "length")
		codec.Array(c, loop.Alphabet[:])
	})
	if c.Reading() {
		*t = newTrail(t.Trail)
	}
}

// A farGroup is far units that one trail covers, so that one search serves them all.
type farGroup struct {
	trail
	units  []unitID
	opened bool // a unit runs only where its opening is found
}

// groupFarUnits makes few groups of the units with openings, for which a group only decides whether
// to search. The others run whenever their group looks back too far, so they share only equal loops.
func (e *engine) groupFarUnits() {
	var far []unitID
	for id := range e.ranges {
		if r := &e.ranges[id]; r.far && r.anchored {
			e.anchored = append(e.anchored, unitID(id))
		} else if r.far {
			far, e.openingBack = append(far, unitID(id)), max(e.openingBack, r.openingBack)
		}
	}
	width := func(id unitID) (sum int) {
		for _, loop := range e.ranges[id].trail.Loops {
			sum += loop.Alphabet.Len()
		}
		return sum
	}
	slices.SortStableFunc(far, func(a, b unitID) int { return cmp.Compare(width(b), width(a)) })
	for _, id := range far {
		e.addToGroup(id)
	}
	for i := range e.groups {
		g := &e.groups[i]
		g.trail, g.opened = newTrail(g.Trail), g.opened && !e.skipFaster(g.units)
	}
}

// skipFaster reports that the units are so few, and skip so well, that running them costs less than the second prefilter.
func (e *engine) skipFaster(units []unitID) bool {
	const few = 3
	return len(units) <= few && !slices.ContainsFunc(units, func(id unitID) bool {
		t, isDFA := e.units[id].machine.(*machine.Table)
		return !isDFA || !t.SkipsAtFirst()
	})
}

func (e *engine) addToGroup(id unitID) {
	r := &e.ranges[id]
	for i := range e.groups[:min(len(e.groups), mostSharedGroups)] {
		g := &e.groups[i]
		if r.opened != g.opened || !r.opened && !g.SameLoops(r.trail.Trail) {
			continue
		}
		if joined, ok := g.Join(r.trail.Trail); ok {
			g.Trail, g.units = joined, append(g.units, id)
			return
		}
	}
	e.groups = append(e.groups, farGroup{r.trail, []unitID{id}, r.opened})
}

// mostSharedGroups bounds the search for a group, which would be quadratic.
const mostSharedGroups = 512
