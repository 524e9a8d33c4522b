package keyword

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// A Leap is a byte_jump that has gone past the end of a piece of a long body, or nearly so.
// The steps after it are tried when the piece that it lands in comes, as in Snort 3.
type Leap struct {
	Program *Program
	To      int64 // in the whole body

	step      int
	variables [maxVariables]uint64
}

// MaxLeaps bounds those that wait in one body.
const MaxLeaps = 64

// CanLeap reports whether the Program has a byte_jump in a buffer that can come in pieces.
func (p *Program) CanLeap() bool {
	return p.Scope == Messages && slices.ContainsFunc(p.steps, func(n node) bool {
		_, jumps := n.step.(*byteJump)
		return jumps && n.clause.view != nil && n.clause.view.source == nil && n.clause.view.ComesInPieces()
	})
}

// noteLeap records a jump to a position in a piece that is not the last, unless that leaves room for what follows.
func (e *Evaluator) noteLeap(s *byteJump, at *cursor, to int) {
	if s.fromEnd || to < len(at.data)-decoder.CutOverlap || len(e.leaps) == MaxLeaps {
		return
	}
	steps := e.program.steps
	for i := range steps {
		if !steps[i].selects && e.frames[i].isPartial() && !e.stepHoldsForWhole(&steps[i], &e.frames[i].cursor, e.frames[i+1]) {
			return
		}
		if jump, _ := steps[i].step.(*byteJump); jump == s {
			e.leaps = append(e.leaps, Leap{To: int64(at.skipped + to), step: i, variables: e.variables})
			return
		}
	}
}

func (c *cursor) isPartial() bool { return c.skipped > 0 || !c.last }

// TakeLeaps appends the leaps that searches of p have made since the last call.
func (e *Evaluator) TakeLeaps(p *Program, leaps []Leap) []Leap {
	for _, l := range e.leaps {
		l.Program = p
		leaps = append(leaps, l)
	}
	e.leaps = e.leaps[:0]
	return leaps
}

// Land reports whether the steps after a leap hold for the whole body, by the piece in hand.
func (e *Evaluator) Land(l *Leap) bool {
	rest := *l.Program
	rest.steps = slices.Clone(rest.steps)
	for i := range rest.steps[:l.step+1] {
		rest.steps[i] = node{step: passed{}, traits: traits{selects: true}, clause: rest.steps[i].clause, back: -1}
	}
	rest.steps[l.step].step, e.variables = landing{rest.steps[l.step].clause, l.To}, l.variables
	meter := e.Meter // which knows only the rules' own Programs
	e.Meter = nil
	defer func() { e.Meter = meter }()
	return e.Search(&rest) && e.HoldsForWhole(&rest)
}

// passed stands for a step that has held in an earlier piece.
type passed struct{}

func (passed) try(_ *Evaluator, _ *cursor, f *frame) bool {
	f.cursor, f.start = cursor{last: true}, 0
	return true
}

// landing puts the cursor where a leap ends.
type landing struct {
	*clause
	to int64
}

func (s landing) try(e *Evaluator, at *cursor, f *frame) bool {
	if !(selectView{s.clause}).try(e, at, f) {
		return false
	}
	f.pos = int(s.to) - f.skipped
	f.start = f.pos
	return 0 <= f.pos && f.pos <= len(f.data)
}
