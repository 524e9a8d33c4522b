package matcher

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dpimatch/dpimatch/internal/found"
	"github.com/dpimatch/dpimatch/internal/machine"
	"github.com/dpimatch/dpimatch/internal/position"
	"github.com/dpimatch/dpimatch/internal/shape"
	"github.com/dpimatch/dpimatch/internal/trigger"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
)

// How many hits for each byte of traffic make a trigger worse than none. An
// anchored pattern is cheap to run on every input, unless it gets far in many.
const (
	frequent         = 0.06
	frequentAnchored = 2e-6
	frequentRoaming  = 0.02
)

// streamReach is how far into a match a trigger may end in a stream, which has
// to keep that many bytes to wake a machine at the match's start.
const streamReach = 64

// A draft is one pattern, cut into parts that are matched independently.
type draft struct {
	traits
	parts      []part
	lookbehind int
}

type part struct {
	tree                  *regex.Node // nil once a part with triggers is built
	label                 found.Pattern
	anchored, endAnchored bool
	triggers              []trigger.Trigger // none if it has to run on every input
	machine               machine.Machine   // nil if its trigger is all of it
	made                  minimization
}

func (db *Database) parse(index int) (*regex.Node, error) {
	p := &db.patterns[index]
	tree, err := p.parse()
	if unknown := p.Flags &^ knownFlags; unknown != 0 {
		err = fmt.Errorf("unknown flags %#x", uint32(unknown))
	}
	if err != nil {
		return nil, newPatternError(p, index, err)
	}
	return tree, nil
}

func (c *compiler) draft(ctx context.Context, index int, tree *regex.Node) (draft, error) {
	if shape.Regular(tree) {
		if d, err := c.draftRegular(ctx, index, tree); !tooComplex(err) {
			return d, err
		}
	}
	d, err := c.draftFilter(ctx, index, tree, shape.Superset(tree))
	if tooComplex(err) {
		return c.draftFilter(ctx, index, tree, shape.Outline(tree))
	}
	return d, err
}

// tooComplex reports that there is no NFA to run, so the backtracker has to.
func tooComplex(err error) bool {
	return errors.Is(err, position.ErrTooDense) || errors.Is(err, nfa.ErrTooLarge)
}

func (c *compiler) draftRegular(ctx context.Context, index int, tree *regex.Node) (draft, error) {
	p := &c.patterns[index]
	d := draft{traits: traits{id: p.ID, late: shape.LooksAhead(tree)}}
	want := reports{label: found.Pattern(index), once: p.has(Once)}
	if p.has(WithStart) {
		if e := shape.Measure(tree); e.Min == e.Max && e.Max < shape.Unlimited {
			d.fixedLength, d.length = true, int32(e.Min)
		}
		want.starts = !d.fixedLength
	}
	err := c.addParts(ctx, &d, tree, want)
	return d, err
}

// draftFilter drafts a superset of the tree, whose matches are only candidates.
// In a block the first of them calls the backtracker. A stream judges each, and
// needs its start to know which bytes to keep.
func (c *compiler) draftFilter(ctx context.Context, index int, tree, superset *regex.Node) (draft, error) {
	d := draft{traits: traits{id: c.patterns[index].ID, backtracks: true}}
	reach := newReach(tree)
	d.history, d.lookbehind = int32(min(reach.span(), c.options.History)), reach.Before
	want := reports{label: found.Pattern(index + len(c.patterns)), once: !c.streaming, starts: c.streaming}
	err := c.addParts(ctx, &d, superset, want)
	return d, err
}

// reports says what the parts of a pattern have to report.
type reports struct {
	label        found.Pattern
	once, starts bool
}

func (c *compiler) addParts(ctx context.Context, d *draft, tree *regex.Node, want reports) error {
	for _, p := range c.cut(tree, want) {
		if _, whole := c.literal(p.tree); !whole || want.starts || len(p.triggers) == 0 {
			if err := c.build(ctx, &p, want); err != nil {
				return err
			}
			if p.machine == nil {
				continue // it can never match
			}
			_, isDFA := p.machine.(*machine.Table)
			d.onNFA = d.onNFA || !isDFA
			d.states += int32(p.made.after)
			d.bytes += int32(p.machine.Bytes())
		}
		d.alwaysOn = d.alwaysOn || len(p.triggers) == 0 && !p.anchored
		if len(p.triggers) > 0 {
			p.tree = nil
		}
		d.parts = append(d.parts, p)
	}
	return nil
}

// cut splits a pattern at its outermost choice, since the DFA of a choice can be
// as large as the product of its alternatives' DFAs, and drops what does not
// change where matches end.
func (c *compiler) cut(tree *regex.Node, want reports) []part {
	if want.starts {
		return []part{c.newPart(tree, want)}
	}
	var parts []part
	for _, branch := range shape.Branches(tree) {
		if branch = shape.TrimStart(branch); want.once {
			branch = shape.TrimEnd(branch)
		}
		p := c.newPart(branch, want)
		if first, later, ok := shape.SplitLineStart(branch); ok && !allRare(p.triggers) {
			parts = append(parts, c.newPart(first, want), c.newPart(later, want))
		} else {
			parts = append(parts, p)
		}
	}
	return parts
}

// allRare reports that a \n in front of the triggers would gain little.
func allRare(triggers []trigger.Trigger) bool {
	return len(triggers) > 0 && !slices.ContainsFunc(triggers, func(t trigger.Trigger) bool {
		return !t.Literal || len(t.Run) < 5
	})
}

func (c *compiler) newPart(tree *regex.Node, want reports) part {
	p := part{tree: tree, label: want.label, anchored: shape.Anchored(tree), endAnchored: !c.streaming && shape.EndAnchored(tree)}
	var cover trigger.Cover
	switch run, whole := c.literal(tree); {
	case whole:
		cover = c.census.Whole(run, c.streaming)
	case !c.streaming:
		cover = c.census.Find(tree, shape.Unlimited)
	case !p.anchored:
		cover = c.census.Find(tree, streamReach)
	}
	limit := float32(frequent)
	if p.anchored {
		limit = max(frequentAnchored, frequentRoaming*trigger.Roaming(tree))
	}
	if cover.Cost < limit || len(cover.Triggers) == 1 && cover.Triggers[0].Literal && tree.Op == regex.OpBytes {
		p.triggers = cover.Triggers
	}
	return p
}

// literal returns the bytes of a pattern that the gate can match alone.
func (c *compiler) literal(tree *regex.Node) ([]regex.ByteSet, bool) {
	run, ok := shape.Literal(tree)
	return run, ok && (!c.streaming || len(run) <= streamReach)
}
