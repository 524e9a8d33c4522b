package matcher

import (
	"context"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
	"github.com/dpimatch/dpimatch/regex"
)

const (
	// nearBytes is how far a unit may look back from its literal for a stream just to keep those bytes.
	nearBytes = 256
	// openingBytes is how far into a match the window of an opening ends, at most.
	openingBytes = 64
	// leastHistory has room for an opening, and for the byte on either side.
	leastHistory = openingBytes + 2
)

// An edge holds what streams need beyond the tables for blocks. Within a write, a
// stream looks back from a literal as a block does. But it keeps only a short
// history, so before it forgets bytes it has to carry over them each far unit: one
// that could look back further, as foo.*needle does from needle.
//
// Most far units need nothing, since a byte of their barrier is in the history.
// The others run only where a second prefilter finds their opening, a literal near
// the start of the match (foo), or everywhere if they have none.
//
// A pattern that backtracks has a tracker, which only streams run. It is a PikeVM for
// the superset, and tells where the backtracker must search and which bytes to keep.
type edge struct {
	history    int // the fewest bytes that a stream keeps
	lookbehind int // the most bytes before a match that the backtracker reads
	ranges     []unitRange
	openings   *prefilter.Prefilter // it also has the trackers' literals
	cues       []cue                // for each of its literals
	// The last units are the trackers, and the last of those have no literal.
	firstTracker, firstEagerTracker unitID

	// These follow from ranges.
	anchored []unitID // and far
	barriers []farGroup
}

// A cue says what to do when the second prefilter finds a literal.
type cue struct {
	unit  unitID
	wakes bool // the literal wakes a tracker, and is no opening
}

// A unitRange says how far back a unit of the engine can look.
type unitRange struct {
	anchored, far, opened bool
	starters              regex.ByteSet // if opened, the bytes with which a match can begin
}

// A farGroup is the far units that have one barrier, so that one search serves them all.
type farGroup struct {
	furthest unit     // it looks back as far as any of them
	unopened []unitID // those that have no opening
}

func lookBack(literals []literal.Required) (most int) {
	for _, l := range literals {
		most = max(most, min(l.Before.Max+l.To, shape.Unlimited))
	}
	return most
}

// markFar gives a branch its openings, if it looks back too far for a stream to keep
// the bytes. An anchored one needs none, since it can only start at the first byte.
func (c *compiler) markFar(b *branch) {
	if b.far = lookBack(b.literals) > nearBytes; b.far && !b.anchored {
		b.openings = c.windows(b.tree, openingBytes)
	}
}

// windows returns required literals that end with their windows, within so many bytes of
// a match's start. It returns none if running on every byte is cheaper.
func (c *compiler) windows(tree *regex.Node, within int) []literal.Required {
	cover := c.census.Find(tree, within)
	if cover.Cost >= frequent {
		return nil
	}
	for i := range cover.Literals {
		l := &cover.Literals[i]
		l.Run, l.After = l.Run[:l.To], shape.Extent{Max: shape.Unlimited}
	}
	return cover.Literals
}

// addTracker gives the draft of a pattern that backtracks its tracker.
func (c *compiler) addTracker(ctx context.Context, d *draft, p machine.Pattern, superset *regex.Node) error {
	b := &branch{tree: superset, report: machine.CandidateOf(p), anchored: shape.Anchored(superset)}
	if !b.anchored {
		b.literals = c.windows(superset, shape.Unlimited)
	}
	c.markFar(b)
	err := c.build(ctx, b, goal{report: b.report, starts: true})
	b.tree, d.trackerBranch = nil, b
	return err
}

// addRange notes how far back the unit of a branch looks, and appends its openings to entries.
func (e *edge) addRange(entries []prefilter.Entry, b *branch) []prefilter.Entry {
	r := unitRange{anchored: b.anchored, far: b.far, opened: len(b.openings) > 0, starters: b.starters}
	e.history = max(e.history, min(lookBack(b.literals), nearBytes)+contextBefore)
	e.ranges = append(e.ranges, r)
	return e.addCues(entries, b.openings, cue{unit: unitID(len(e.ranges) - 1)})
}

func (e *edge) addCues(entries []prefilter.Entry, literals []literal.Required, c cue) []prefilter.Entry {
	for _, l := range literals {
		e.cues, entries = append(e.cues, c), append(entries, prefilter.Entry{Required: l})
	}
	return entries
}

// assembleEdge adds the trackers, and builds the prefilter for their literals and the openings in entries.
func (e *engine) assembleEdge(entries []prefilter.Entry, drafts []draft) {
	add := func(eager bool) (next unitID) {
		for i := range drafts {
			if b := drafts[i].trackerBranch; b != nil && eager == (len(b.literals) == 0) {
				e.traits[i].tracker = unitID(len(e.units))
				entries = e.addCues(entries, b.literals, cue{unit: unitID(len(e.units)), wakes: true})
				e.units, entries = append(e.units, newUnit(b)), e.addRange(entries, b)
			}
		}
		return unitID(len(e.units))
	}
	e.firstTracker = unitID(len(e.units))
	e.firstEagerTracker = add(false)
	add(true)
	e.openings = prefilter.Build(entries)
	e.groupFarUnits()
}

func (e *engine) groupFarUnits() {
	index := map[simd.ShuftiMask]int{}
	for id, r := range e.ranges {
		u := &e.units[id]
		if !r.far {
			continue
		} else if r.anchored {
			e.anchored = append(e.anchored, unitID(id))
			continue
		}
		if _, known := index[u.barrier]; !known {
			index[u.barrier] = len(e.barriers)
			e.barriers = append(e.barriers, farGroup{furthest: unit{maxBack: shape.Unlimited, barrier: u.barrier}})
		}
		g := &e.barriers[index[u.barrier]]
		g.furthest.literalBack = max(g.furthest.literalBack, u.literalBack)
		if !r.opened {
			g.unopened = append(g.unopened, unitID(id))
		}
	}
}

func (e *engine) codeEdge(c *codec.Codec) {
	codec.Ints(c, &e.history, &e.lookbehind)
	codec.Each(c, &e.ranges, func(r *unitRange) {
		if codec.Bools(c, &r.anchored, &r.far, &r.opened); r.opened {
			codec.Array(c, r.starters[:])
		}
	})
	codec.Each(c, &e.cues, func(each *cue) {
		codec.Index(c, &each.unit, len(e.units), "unit")
		codec.Bools(c, &each.wakes)
	})
	codec.Index(c, &e.firstEagerTracker, len(e.units)+1, "unit")
	codec.Index(c, &e.firstTracker, int(e.firstEagerTracker)+1, "unit")
	e.openings.Code(c)
	fit := len(e.ranges) == len(e.units) && len(e.cues) == e.openings.Literals() && e.history >= leastHistory && e.eager <= e.firstTracker
	for _, u := range e.units[e.firstTracker:] {
		_, tracksStarts := u.machine.(*machine.PikeVM)
		fit = fit && tracksStarts
	}
	for _, t := range e.traits {
		fit = fit && (!t.backtracks || e.firstTracker <= t.tracker && int(t.tracker) < len(e.units))
	}
	if c.Require(fit, "its tables for streams do not fit the others") && c.Reading() {
		e.groupFarUnits()
	}
}
