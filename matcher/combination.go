package matcher

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dpimatch/dpimatch/matcher/internal/logic"
	"github.com/dpimatch/dpimatch/matcher/internal/machine"
	"github.com/dpimatch/dpimatch/regex"
)

// combinations are the formulas of a database, and the IDs that they name, their operands.
type combinations struct {
	formulas map[machine.Pattern]combination
	operands map[uint32]*operand
	// negative has those that are true while nothing has matched.
	negative []machine.Pattern
}

type combination struct {
	*logic.Formula
	ids []uint32
}

type operand struct {
	patterns []machine.Pattern // that have its ID
	users    []machine.Pattern // the combinations that name it
}

func (p *Pattern) formula() (*logic.Formula, error) {
	if p.Flags&^(Combination|Once|Quiet) != 0 || p.MinLength != 0 {
		return nil, errors.New("a combination can be quiet, be reported once and have offsets, but takes no other flag and no length")
	}
	return logic.Parse(p.Expr)
}

// checkOperands finds fault with each combination that names anything but sound patterns.
func (db *Database) checkOperands(faults []*PatternError) {
	if !slices.ContainsFunc(db.patterns, isCombination) {
		return
	}
	obstacles := map[uint32]string{}
	for i, p := range db.patterns {
		switch {
		case faults[i] != nil:
			obstacles[p.ID] = "pattern %d is bad"
		case p.has(Combination):
			obstacles[p.ID] = "pattern %d is a combination itself"
		default:
			obstacles[p.ID] += ""
		}
	}
	for i := range db.patterns {
		p := &db.patterns[i]
		if faults[i] != nil || !p.has(Combination) {
			continue
		}
		f, _ := p.formula() // it has no fault
		for _, leaf := range f.Leaves(nil) {
			if obstacle, exists := obstacles[leaf.ID]; obstacle != "" || !exists {
				cause := fmt.Sprintf(cmp.Or(obstacle, "no pattern has the ID %d"), leaf.ID)
				faults[i] = newPatternError(p, i, &regex.Error{Offset: leaf.Offset, Cause: cause})
				break
			}
		}
	}
}

func isCombination(p Pattern) bool { return p.has(Combination) }

// newCombinations returns nil if there are none.
func newCombinations(patterns []Pattern) (*combinations, error) {
	if !slices.ContainsFunc(patterns, isCombination) {
		return nil, nil
	}
	c := &combinations{formulas: map[machine.Pattern]combination{}, operands: map[uint32]*operand{}}
	for i := range patterns {
		if !patterns[i].has(Combination) {
			continue
		}
		f, err := patterns[i].formula()
		if err != nil {
			return nil, err
		}
		c.add(machine.Pattern(i), f)
	}
	for i, p := range patterns {
		if o := c.operands[p.ID]; o != nil && !p.has(Combination) {
			o.patterns = append(o.patterns, machine.Pattern(i))
		}
	}
	return c, nil
}

func (c *combinations) add(p machine.Pattern, f *logic.Formula) {
	var ids []uint32
	for _, leaf := range f.Leaves(nil) {
		ids = append(ids, leaf.ID)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)
	for _, id := range ids {
		if c.operands[id] == nil {
			c.operands[id] = new(operand)
		}
		c.operands[id].users = append(c.operands[id].users, p)
	}
	c.formulas[p] = combination{f, ids}
	if f.Eval(func(uint32) logic.Truth { return logic.False }) == logic.True {
		c.negative = append(c.negative, p)
	}
}

// A tally is what the combinations know of one input.
type tally struct {
	firsts []firstMatch    // by ID
	due    []machine.Match // the combinations to evaluate, and where
}

// A firstMatch is the offset from which an operand is true.
type firstMatch struct {
	id  uint32
	end int
}

func (t *tally) find(id uint32) (int, bool) {
	return slices.BinarySearchFunc(t.firsts, id, func(f firstMatch, id uint32) int { return cmp.Compare(f.id, id) })
}

// count takes note of a match, if it is of an operand.
func (t *tally) count(e *engine, m machine.Match) {
	id := e.traits[m.Pattern].id
	o := e.combinations.operands[id]
	if o == nil {
		return
	}
	if i, found := t.find(id); found {
		t.firsts[i].end = min(t.firsts[i].end, m.End)
	} else {
		t.firsts = slices.Insert(t.firsts, i, firstMatch{id, m.End})
	}
	for _, p := range o.users {
		t.due = append(t.due, machine.Match{Pattern: p, End: m.End})
	}
}

// close makes the combinations due at the input's end that no match has made due before.
func (t *tally) close(e *engine, end int) {
	matched := func(id uint32) bool { _, found := t.find(id); return found }
	for _, p := range e.combinations.negative {
		if !slices.ContainsFunc(e.combinations.formulas[p].ids, matched) {
			t.due = append(t.due, machine.Match{Pattern: p, End: end})
		}
	}
}

// A horizon returns the least End that a pattern's matches can have, of those not yet counted.
type horizon func(machine.Pattern) int

// horizonOf returns the horizon of some operands.
func (c *combinations) horizonOf(h horizon, ids ...uint32) int {
	least := math.MaxInt
	for _, id := range ids {
		for _, p := range c.operands[id].patterns {
			least = min(least, h(p))
		}
	}
	return least
}

// evaluate queues the due combinations that are true. One stays due while it
// depends on a match that may yet turn up.
func (t *tally) evaluate(e *engine, q *machine.Queue, h horizon) {
	waiting := t.due[:0]
	for _, m := range t.due {
		f := e.combinations.formulas[m.Pattern]
		value := f.Eval(func(id uint32) logic.Truth {
			if i, found := t.find(id); found && t.firsts[i].end <= m.End {
				return logic.True
			} else if e.combinations.horizonOf(h, id) <= m.End {
				return logic.Unknown
			}
			return logic.False
		})
		switch {
		case value == logic.False || q.Unwanted(machine.MatchOf(m.Pattern), m.End):
		case value == logic.Unknown || e.once[m.Pattern] && e.combinations.horizonOf(h, f.ids...) < m.End:
			waiting = append(waiting, m)
		default:
			q.Add(machine.MatchOf(m.Pattern), machine.NoStart, m.End)
		}
	}
	t.due = waiting
}

// combineBlock queues the combinations that the matches before settled make true.
func (s *Scanner) combineBlock(settled int) {
	t := &s.tally
	if s.tallied != s.input {
		s.tallied, t.firsts = s.input, t.firsts[:0]
	}
	s.work.Order()
	for _, m := range s.work.Matches {
		if m.End < settled {
			t.count(s.engine, m)
		}
	}
	if settled == math.MaxInt {
		t.close(s.engine, len(s.data))
	}
	t.evaluate(s.engine, &s.work.Queue, func(machine.Pattern) int { return settled })
}
