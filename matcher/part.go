package matcher

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

// How many hits for each byte of traffic make a trigger worse than none. An
// anchored pattern is cheap to run on every input, unless it can get far in one.
const (
	frequent         = 0.06
	frequentAnchored = 3e-5
	frequentRoaming  = 0.05
)

// Up to fewPatterns, the anchored ones that soon end fit in a DFA or two.
const fewPatterns = 2000

// streamReach is how far into a match a trigger may end in a stream, which has
// to keep that many bytes to wake a machine at the match's start.
const streamReach = 64

// A part is one alternative of a pattern, with a machine and triggers of its own.
type part struct {
	tree                  *regex.Node // nil once a part with triggers is built
	tail                  shape.Tail  // what must follow a match of tree, if anything
	label                 machine.Pattern
	anchored, endAnchored bool
	triggers              []literal.Trigger // none if it has to run on every input
	machine               machine.Machine   // nil if its trigger is all of it
	nfaStates             int
	made                  minimization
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
		for _, ending := range c.endings(branch) {
			p := c.newPart(ending, want)
			if first, later, ok := shape.SplitLineStart(ending); ok && !allRare(p.triggers) {
				parts = append(parts, c.newPart(first, want), c.newPart(later, want))
			} else {
				parts = append(parts, p)
			}
		}
	}
	return parts
}

func (c *compiler) endings(tree *regex.Node) []*regex.Node {
	if c.streaming {
		return []*regex.Node{tree}
	}
	return shape.SplitEndings(tree)
}

// allRare reports that a \n in front of the triggers would gain little.
func allRare(triggers []literal.Trigger) bool {
	return len(triggers) > 0 && !slices.ContainsFunc(triggers, func(t literal.Trigger) bool {
		return !t.Literal || len(t.Run) < 5
	})
}

func (c *compiler) newPart(tree *regex.Node, want reports) part {
	p := part{tree: tree, label: want.label}
	if head, tail, ok := shape.CutTail(tree); ok && !c.streaming && !want.starts {
		p.tree, p.tail = head, tail
	}
	p.anchored, p.endAnchored = shape.Anchored(p.tree), !c.streaming && shape.EndAnchored(p.tree)
	p.triggers = c.triggers(p.tree, p.anchored)
	for i := range p.triggers {
		after := &p.triggers[i].After
		*after = after.Then(shape.Extent{Min: p.tail.Length, Max: p.tail.Length})
	}
	return p
}

// triggers returns none if running on every input is cheaper.
func (c *compiler) triggers(tree *regex.Node, anchored bool) []literal.Trigger {
	var cover literal.Cover
	switch run, whole := c.literal(tree); {
	case whole:
		cover = c.census.Whole(run)
	case !c.streaming:
		cover = c.census.Find(tree, shape.Unlimited)
	case !anchored:
		cover = c.census.Find(tree, streamReach)
	}
	if cover.Cost < c.tooFrequent(tree, anchored) || len(cover.Triggers) == 1 && cover.Triggers[0].Literal && tree.Op == regex.OpBytes {
		return cover.Triggers
	}
	return nil
}

func (c *compiler) tooFrequent(tree *regex.Node, anchored bool) float32 {
	if !anchored {
		return frequent
	}
	roaming := literal.Roaming(tree)
	// Alone, an anchored DFA mostly stops within a few bytes, where the prefilter would read them all.
	if len(c.patterns) == 1 || roaming == 0 && len(c.patterns) <= fewPatterns {
		return 0
	}
	return max(frequentAnchored, frequentRoaming*roaming)
}

// literal returns the bytes of a pattern that the gate can match alone.
func (c *compiler) literal(tree *regex.Node) ([]regex.ByteSet, bool) {
	run, ok := shape.Literal(tree)
	return run, ok && (!c.streaming || len(run) <= streamReach)
}
