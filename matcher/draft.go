package matcher

import (
	"context"
	"errors"
	"fmt"

	"github.com/dpimatch/dpimatch/internal/pattern/position"
	"github.com/dpimatch/dpimatch/internal/pattern/shape"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
)

// A draft is one pattern, cut into branches that are matched independently.
type draft struct {
	traits
	branches      []branch
	trackerBranch *branch // if it backtracks
	lookbehind    int
	nfaStates     int
}

func (db *Database) parse(index int) (*regex.Node, error) {
	p := &db.patterns[index]
	tree, err := p.parse()
	if unknown := p.Flags &^ knownFlags; unknown != 0 {
		err = fmt.Errorf("unknown flags %#x", uint32(unknown))
	} else if err == nil {
		err = p.checkBounds(tree)
	}
	if err != nil {
		return nil, newPatternError(p, index, err)
	}
	return tree, nil
}

// draft is the one place that chooses between automata and the backtracker. A
// regular pattern gets automata, whatever the size of its DFA. Any other gets
// those of a regular superset, which tell the backtracker when to run.
func (c *compiler) draft(ctx context.Context, index int, tree *regex.Node) (draft, error) {
	if p := &c.patterns[index]; p.has(Combination) {
		return draft{traits: traits{id: p.ID, late: true}}, nil
	}
	if shape.Regular(tree) {
		if d, err := c.draftRegular(ctx, index, tree); !tooComplex(err) {
			return d, err
		}
	}
	d, err := c.draftSuperset(ctx, index, tree, shape.Superset(tree))
	if tooComplex(err) {
		return c.draftSuperset(ctx, index, tree, shape.Outline(tree))
	}
	return d, err
}

// tooComplex reports that not even an NFA fits its limits, as with (a?){3000},
// whose edges are quadratic in its length. The backtracker then has to decide.
func tooComplex(err error) bool {
	return errors.Is(err, position.ErrTooDense) || errors.Is(err, nfa.ErrTooLarge)
}

func (c *compiler) draftRegular(ctx context.Context, index int, tree *regex.Node) (draft, error) {
	p := &c.patterns[index]
	d := draft{traits: traits{id: p.ID, late: shape.LooksAhead(tree)}}
	// The earliest match may be one that a minimum rules out.
	want := goal{report: machine.MatchOf(machine.Pattern(index)), once: p.has(Once) && p.MinOffset == 0 && p.MinLength == 0}
	if p.has(WithStart) || p.MinLength > 0 {
		e := shape.Measure(tree)
		if e.Min == e.Max && e.Max < shape.Unlimited {
			d.fixedLength, d.length = true, int32(e.Min)
		}
		want.starts = !d.fixedLength && (p.has(WithStart) || p.MinLength > e.Min)
	}
	err := c.addBranches(ctx, &d, tree, want)
	return d, err
}

// draftSuperset drafts a pattern that the backtracker decides. In a block, the
// first match of the superset has it search the rest of the block. A stream has it decide
// each one, which the tracker finds.
func (c *compiler) draftSuperset(ctx context.Context, index int, tree, superset *regex.Node) (draft, error) {
	d := draft{traits: traits{id: c.patterns[index].ID, backtracks: true, late: true}}
	reach := newReach(tree)
	d.history, d.lookbehind = int32(min(reach.span(), c.options.History)), reach.Before
	want := goal{report: machine.SupersetOf(machine.Pattern(index)), once: true}
	if err := c.addBranches(ctx, &d, superset, want); err != nil {
		return d, err
	}
	err := c.addTracker(ctx, &d, machine.Pattern(index), superset)
	return d, err
}

// A goal says what the branches of a pattern have to report.
type goal struct {
	report machine.Report
	once   bool // only the earliest match
	starts bool // where each match starts
}

// addBranches cuts the tree into branches, and builds the machines that they need.
func (c *compiler) addBranches(ctx context.Context, d *draft, tree *regex.Node, want goal) error {
	for _, b := range c.cut(tree, want) {
		_, plain := shape.Literal(b.tree)
		prefilterAlone := plain && len(b.literals) > 0 && b.tail.Length == 0 && !want.starts
		if !prefilterAlone {
			if _, isSuperset := want.report.Superset(); !isSuperset {
				c.markFar(&b)
			}
			if err := c.build(ctx, &b, want); err != nil {
				return err
			}
			if b.machine == nil {
				continue // it can never match
			}
			_, isDFA := b.machine.(*machine.Table)
			d.onNFA = d.onNFA || !isDFA
			d.nfaStates += b.nfaStates
			d.states += int32(b.made.after)
			d.bytes += int32(b.machine.Bytes())
		}
		d.alwaysOn = d.alwaysOn || len(b.literals) == 0 && !b.anchored
		if len(b.literals) > 0 {
			b.tree = nil // only the branches that share DFAs are built again
		}
		d.branches = append(d.branches, b)
	}
	return nil
}
