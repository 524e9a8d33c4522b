package matcher

import (
	"context"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/prefilter"
	"github.com/dpimatch/dpimatch/matcher/internal/simd"
	"github.com/dpimatch/dpimatch/minimize"
	"github.com/dpimatch/dpimatch/regex"
)

// assemble joins the drafts of all patterns into one engine.
func (c *compiler) assemble(ctx context.Context, drafts []draft) (*engine, error) {
	e, err := c.newEngine()
	if err != nil {
		return nil, err
	}
	e.traits = make([]traits, len(drafts))
	e.stats = Stats{Patterns: len(drafts), Minimized: map[minimize.Algorithm]int{}}
	var eager []branch
	literals, woken := 0, 0
	for i := range drafts {
		e.traits[i], e.lookbehind = drafts[i].traits, max(e.lookbehind, drafts[i].lookbehind)
		e.traits[i].flags = c.patterns[i].Flags
		e.stats.NFAStates += drafts[i].nfaStates
		for _, b := range drafts[i].branches {
			if b.tail.Length > 0 {
				// b is a copy. The draft keeps the pattern's own report for its
				// actions, which ask whether that is still wanted.
				b.report = e.addTail(&b)
				b.machine.Relabel(b.report)
			}
			literals += len(b.literals)
			if len(b.literals) == 0 {
				eager = append(eager, b)
			} else if b.machine != nil {
				woken++
			}
		}
	}

	eager, err = c.shareDFAs(ctx, eager)
	if err != nil {
		return nil, err
	}
	var openings []prefilter.Entry
	for i := range eager {
		e.addUnit(&eager[i])
		e.addRange(nil, &eager[i])
	}
	e.eager = unitID(len(e.units))

	entries := make([]prefilter.Entry, 0, literals)
	e.actions, e.units = make([]action, 0, literals), slices.Grow(e.units, woken)
	for i := range drafts {
		for j := range drafts[i].branches {
			b := &drafts[i].branches[j]
			if entries = e.addActions(entries, b); len(b.literals) > 0 && b.machine != nil {
				openings = e.addRange(openings, b)
			}
		}
	}
	e.prefilter = prefilter.Build(entries)
	e.assembleEdge(openings, drafts)
	e.stats.countPrefilter(e.prefilter)
	e.stats.MinimizeTime = time.Duration(c.minimizeTime.Load())
	return e, nil
}

func (e *engine) addUnit(b *branch) unitID {
	e.units = append(e.units, newUnit(b))
	e.stats.count(b.made)
	e.stats.Bytes += b.machine.Bytes()
	return unitID(len(e.units) - 1)
}

func newUnit(b *branch) unit {
	u := unit{machine: b.machine, maxBack: lookBack(b.literals)}
	var before regex.ByteSet // the bytes that a match can have before its literal
	for _, l := range b.literals {
		u.literalBack = max(u.literalBack, l.To)
		before = before.Union(l.Before.Alphabet)
	}
	if b.anchored {
		u.maxBack = shape.Unlimited // it must start at the first byte
	} else if u.maxBack > u.literalBack {
		u.barrier = maskOutside(before)
	}
	return u
}

// maskOutside returns the mask of the bytes that are not in set.
func maskOutside(set regex.ByteSet) (mask simd.ShuftiMask) {
	for b := range set.Complement().All() {
		mask.Add(b)
	}
	return mask
}

// addActions gives each required literal of a branch its action, and appends the
// literals to entries.
func (e *engine) addActions(entries []prefilter.Entry, b *branch) []prefilter.Entry {
	if len(b.literals) == 0 {
		return entries
	}
	a := action{report: b.report, isMatch: b.machine == nil}
	if !a.isMatch {
		a.unit = e.addUnit(b)
	}
	for _, l := range b.literals {
		a.afterWindow = int32(len(l.Run) - l.To)
		e.history = max(e.history, len(l.Run)+contextBefore) // a stream confirms the whole run
		e.actions = append(e.actions, a)
		entries = append(entries, prefilter.Entry{Required: l, Anchored: b.anchored, EndAnchored: b.endAnchored})
	}
	return entries
}
