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

// A draft is one pattern, cut into parts that are matched independently.
type draft struct {
	traits
	parts      []part
	lookbehind int
	nfaStates  int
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
	want := reports{label: machine.Pattern(index), once: p.has(Once)}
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
	want := reports{label: machine.Pattern(index + len(c.patterns)), once: !c.streaming, starts: c.streaming}
	err := c.addParts(ctx, &d, superset, want)
	return d, err
}

// reports says what the parts of a pattern have to report.
type reports struct {
	label        machine.Pattern
	once, starts bool
}

func (c *compiler) addParts(ctx context.Context, d *draft, tree *regex.Node, want reports) error {
	for _, p := range c.cut(tree, want) {
		if _, whole := c.literal(p.tree); !whole || want.starts || p.tail.Length > 0 || len(p.triggers) == 0 {
			if err := c.build(ctx, &p, want); err != nil {
				return err
			}
			if p.machine == nil {
				continue // it can never match
			}
			_, isDFA := p.machine.(*machine.Table)
			d.onNFA = d.onNFA || !isDFA
			d.nfaStates += p.nfaStates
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
