package matcher

import (
	"context"

	"github.com/dpimatch/dpimatch/internal/codec"
	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/regex"
)

const (
	// nearBytes is how far a unit may look back from its literal for a stream always to keep those bytes.
	nearBytes = 256
	// farBytes is the most that a stream keeps for a unit that could look back further.
	farBytes = 2 << 10
	// An opening's window ends within openingBytes of a match's start or, failing that, within lateOpeningBytes.
	openingBytes     = 64
	lateOpeningBytes = farBytes * 3 / 4
	// leastHistory has room for an opening, and for the byte on either side.
	leastHistory = openingBytes + 2
)

// An edge holds what streams need beyond the tables for blocks. Within a write, a
// stream looks back from a literal as a block does. But it keeps only a short
// history, and a far unit could look back further, as foo.*needle does from needle.
//
// Mostly its trail ends soon, here at a \n, and the stream keeps the bytes from there.
// Past farBytes, it has to carry the unit over what it forgets. The unit then runs only
// where a second prefilter finds its opening, a literal near the start of the match
// (foo), or everywhere if it has none.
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
	anchored    []unitID // and far
	groups      []farGroup
	openingBack int // the greatest
}

// A cue says what to do when the second prefilter finds a literal.
type cue struct {
	unit  unitID
	wakes bool // the literal wakes a tracker, and is no opening
}

// A unitRange says how far back a unit of the engine can look.
type unitRange struct {
	anchored, far, opened bool
	trail                 trail         // if far, and not anchored
	openingBack           int           // if opened, how far into a match an opening's window can end
	starters              regex.ByteSet // if opened, the bytes with which a match can begin
}

func lookBack(literals []literal.Required) (most int) {
	for _, l := range literals {
		most = max(most, min(l.Before.Max+l.To, shape.Unlimited))
	}
	return most
}

// markFar gives a branch its trail and its openings, if it is far.
// An anchored one needs neither, since it can only start at the first byte.
func (c *compiler) markFar(b *branch) {
	if b.far = lookBack(b.literals) > nearBytes; !b.far || b.anchored {
		return
	}
	window := 0
	for _, l := range b.literals {
		window = max(window, l.To)
	}
	b.trail, b.openings = shape.TrailOf(shape.Sequence(b.tree)[:b.lead], window), c.openings(b.tree)
}

// openings prefers early ones, for which a stream keeps less, unless late ones are much rarer.
func (c *compiler) openings(tree *regex.Node) []literal.Required {
	const rare, muchRarer = 1e-4, 16
	cover := c.windows(tree, openingBytes)
	if cover.Cost > rare {
		if late := c.windows(tree, lateOpeningBytes); late.Cost < cover.Cost/muchRarer {
			return late.Literals
		}
	}
	return cover.Literals
}

// windows returns required literals that end with their windows, within so many bytes of
// a match's start. It returns none if running on every byte is cheaper.
func (c *compiler) windows(tree *regex.Node, within int) literal.Cover {
	cover := c.census.Find(tree, within)
	if cover.Cost >= frequent {
		return literal.Cover{Cost: 1}
	}
	for i := range cover.Literals {
		l := &cover.Literals[i]
		l.Run, l.After = l.Run[:l.To], shape.Extent{Max: shape.Unlimited}
	}
	return cover
}

// addTracker gives the draft of a pattern that backtracks its tracker.
func (c *compiler) addTracker(ctx context.Context, d *draft, p machine.Pattern, superset *regex.Node) error {
	b := &branch{tree: superset, report: machine.CandidateOf(p), anchored: shape.Anchored(superset)}
	if !b.anchored {
		cover := c.windows(superset, shape.Unlimited)
		b.literals, b.lead = cover.Literals, cover.Lead
	}
	c.markFar(b)
	err := c.build(ctx, b, goal{report: b.report, starts: true})
	b.tree, d.trackerBranch = nil, b
	return err
}

// addRange notes how far back the unit of a branch looks, and appends its openings to entries.
func (e *edge) addRange(entries []prefilter.Entry, b *branch) []prefilter.Entry {
	r := unitRange{anchored: b.anchored, far: b.far, opened: len(b.openings) > 0, starters: b.starters}
	r.trail, r.openingBack = newTrail(b.trail), lookBack(b.openings)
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

func (e *engine) codeEdge(c *codec.Codec) {
	codec.Ints(c, &e.history, &e.lookbehind)
	codec.Each(c, &e.ranges, func(r *unitRange) {
		if codec.Bools(c, &r.anchored, &r.far, &r.opened); r.opened {
			codec.Array(c, r.starters[:])
			codec.Index(c, &r.openingBack, lateOpeningBytes+1, "length")
		}
		if r.far {
			r.trail.code(c)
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
