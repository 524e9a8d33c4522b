package matcher

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/pattern/literal"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

// A required literal is worse than none once it has this many hits for each byte
// of traffic. For an anchored pattern the bar is much lower, since it is cheap to
// run on every input, unless it can roam: get as far as a .* or the like.
const (
	frequent         = 0.06
	frequentAnchored = 3e-5
	frequentRoaming  = 0.05
)

// In a set of up to fewPatterns, the anchored ones that cannot roam get no
// literals at all, because together they fit in a DFA or two.
const fewPatterns = 2000

// A branch is one alternative of a pattern, with a machine and required literals
// of its own.
type branch struct {
	tree                  *regex.Node // nil once a branch with literals is built
	tail                  shape.Tail  // what must follow a match of tree, if anything
	report                machine.Report
	once                  bool // only its earliest match is wanted
	anchored, endAnchored bool
	literals              []literal.Required // none if it has to run on every input
	machine               machine.Machine    // nil if its literal is all of it
	nfaStates             int
	made                  minimization

	// For streams: see edge.
	far      bool
	lead     int // as in literal.Cover
	trail    shape.Trail
	openings []literal.Required
	starters regex.ByteSet
}

// cut splits a pattern at its outermost choice, since the DFA of a choice can be
// as large as the product of its alternatives' DFAs, and drops what does not
// change where matches end.
func (c *compiler) cut(tree *regex.Node, want goal) []branch {
	if want.starts {
		return []branch{c.newBranch(tree, want)}
	}
	var branches []branch
	for _, alternative := range shape.Branches(tree) {
		alternative = shape.TrimStart(alternative)
		if want.once {
			alternative = shape.TrimEnd(alternative)
		}
		for _, ending := range shape.SplitEndings(alternative) {
			b := c.newBranch(ending, want)
			// A multiline ^ is worth a byte of literal: ^ab is \Aab or \nab.
			if first, later, ok := shape.SplitLineStart(ending); ok && !allRare(b.literals) {
				branches = append(branches, c.newBranch(first, want), c.newBranch(later, want))
			} else {
				branches = append(branches, b)
			}
		}
	}
	return branches
}

// allRare reports that the literals are all long strings, so that a \n in front
// of them would gain little.
func allRare(literals []literal.Required) bool {
	return len(literals) > 0 && !slices.ContainsFunc(literals, func(l literal.Required) bool {
		return !l.Spelled || len(l.Run) < 5
	})
}

func (c *compiler) newBranch(tree *regex.Node, want goal) branch {
	b := branch{tree: tree, report: want.report, once: want.once}
	if head, tail, ok := shape.CutTail(tree); ok && !want.starts {
		b.tree, b.tail = head, tail
	}
	b.anchored, b.endAnchored = shape.Anchored(b.tree), shape.EndAnchored(b.tree)
	cover := c.requiredLiterals(b.tree, b.anchored)
	b.literals, b.lead = cover.Literals, cover.Lead
	for i := range b.literals { // a match needs room for its tail too
		after := &b.literals[i].After
		*after = after.Then(shape.Extent{Min: b.tail.Length, Max: b.tail.Length})
	}
	return b
}

// requiredLiterals returns none if running on every input is cheaper.
func (c *compiler) requiredLiterals(tree *regex.Node, anchored bool) literal.Cover {
	var cover literal.Cover
	if run, whole := shape.Literal(tree); whole {
		cover = c.census.Whole(run)
	} else {
		cover = c.census.Find(tree, shape.Unlimited)
	}
	if !anchored {
		cover = c.beforeEndless(tree, cover)
	}
	// However common a plain string is, no DFA would find it faster.
	plain := tree.Op == regex.OpBytes && len(cover.Literals) == 1 && cover.Literals[0].Spelled
	if plain || cover.Cost < c.tooFrequent(tree, anchored) {
		return cover
	}
	return literal.Cover{}
}

// beforeEndless returns early literals in place of a cover that follows an endless loop, as in
// (?s)foo.*needle, if they are rare enough. A stream would have to search for both on all its bytes.
func (c *compiler) beforeEndless(tree *regex.Node, cover literal.Cover) literal.Cover {
	const rareEnough = 5e-5
	if lookBack(cover.Literals) < shape.Unlimited || !shape.TrailOf(shape.Sequence(tree)[:cover.Lead], 0).Endless() {
		return cover
	}
	if early := c.census.Find(tree, openingBytes); early.Cost < rareEnough {
		return early
	}
	return cover
}

// tooFrequent returns the cost from which literals are not worth having.
func (c *compiler) tooFrequent(tree *regex.Node, anchored bool) float32 {
	if !anchored {
		return frequent
	}
	roaming := literal.Roaming(tree)
	// Alone, an anchored DFA mostly stops within a few bytes, where the prefilter
	// would read them all.
	if len(c.patterns) == 1 || roaming == 0 && len(c.patterns) <= fewPatterns {
		return 0
	}
	return max(frequentAnchored, frequentRoaming*roaming)
}
