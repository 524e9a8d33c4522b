package keyword

import (
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// retryBudget bounds the work that one rule may spend on retries for one input,
// in bytes searched; each retry counts as retryCost at least. A rule that walks
// every position of a 64 KiB chunk stays well within it.
const (
	retryBudget = 1 << 26
	retryCost   = 64
)

// A cursor is a position in a buffer.
type cursor struct {
	data []byte
	pos  int
	// A long body comes in pieces: skipped bytes came before data, and more
	// follow unless it is the last.
	skipped int
	last    bool
	// excused says that the buffer is absent and the rule allows that, with the absent
	// keyword. The clause's steps then hold without being tried.
	excused bool
}

// fromStart converts an offset from the start of the whole buffer to one in data.
func (c *cursor) fromStart(offset int) int { return offset - c.skipped }

// locate returns the index in data of an offset from the position or the start.
func (c *cursor) locate(offset int, relative bool) int {
	if relative {
		return c.pos + offset
	}
	return c.fromStart(offset)
}

// A frame holds one step's progress.
type frame struct {
	cursor       // as the step leaves it
	start    int // where what it matched begins
	attempts int // earlier calls of try from this same cursor
	// Matches that start within tried have already led to a failure. That is known only for
	// one buffer, so it counts only while epoch equals the Evaluator's.
	tried span
	epoch uint64

	// Of a pcre whose place the search did not need:
	located  bool // start and pos have since been set to it
	firstEnd int  // where the first match to end does so, if that is in a stream and known; else 0
}

type span struct{ start, end int }

// An Evaluator runs Programs.
type Evaluator struct {
	Input
	PCRE pcre.Searcher
	// OverBudget counts the evaluations that were given up for their retries.
	OverBudget uint64
	// Changed says that an effect has changed the flow's state since Reset.
	Changed bool
	// Rough lets the place of a pcre in a stream be just the last byte of its first match to end,
	// where no option needs more. That spares the backtracker.
	Rough bool
	// Meter, unless it is nil, is told the time that each test of a Program takes.
	Meter func(*Program, time.Duration)

	program   *Program
	frames    []frame // frames[i+1] belongs to step i
	variables [maxVariables]uint64
	work      int // of this search
	pastWork  int64
	epoch     uint64 // changes whenever a buffer is chosen
	decoded   []byte
	leaps     []Leap

	views viewCache
	watch func(step int, held bool)
}

// Reset makes the Evaluator forget the buffers of its last Input.
func (e *Evaluator) Reset() {
	e.views.reset()
	e.PCRE.Forget()
	e.Changed = false
}

// Match reports whether p holds for the Input. It has no effects.
func (e *Evaluator) Match(p *Program) bool { return e.Permits(p) && e.Search(p) }

// Permits is the first half of Match: it tests the options that read no bytes.
func (e *Evaluator) Permits(p *Program) bool {
	if e.Meter != nil {
		return e.metered((*Evaluator).Permits, p)
	}
	for i := range p.guards {
		if !p.guards[i].holds(&e.Input) {
			return false
		}
	}
	return true
}

// SetPayload replaces the Input's payload.
func (e *Evaluator) SetPayload(payload []byte, skipped int) {
	if len(payload) != len(e.Payload) || len(payload) > 0 && &payload[0] != &e.Payload[0] {
		e.views.stamp++
	}
	e.Payload, e.Skipped = payload, skipped
}

// Work returns about how many bytes the Evaluator has searched in all.
func (e *Evaluator) Work() int64 { return e.pastWork + int64(e.work) }

// Apply carries out p's effects on the flow, and reports whether they changed anything.
func (e *Evaluator) Apply(p *Program) (changed bool) {
	if e.State == nil {
		return false
	}
	changed = p.captures && e.capture(p)
	for _, apply := range p.effects {
		changed = apply(&e.Input) || changed
	}
	e.Changed = e.Changed || changed
	return changed
}

// Search is the second half of Match: it runs the options that read bytes, with
// backtracking. When a step fails, an earlier one is asked for its next match;
// linkFailures has worked out which.
func (e *Evaluator) Search(p *Program) bool {
	if e.Meter != nil {
		return e.metered((*Evaluator).Search, p)
	}
	if len(e.frames) <= len(p.steps) {
		e.frames = make([]frame, len(p.steps)+1)
	}
	e.program, e.pastWork, e.work = p, e.Work(), 0
	for _, pattern := range p.Patterns {
		e.PCRE.Builder.Expect(pattern)
	}
	advancing := true
	for i := 0; i < len(p.steps); {
		n, at, f := &p.steps[i], &e.frames[i], &e.frames[i+1]
		held := false
		switch {
		case advancing:
			f.cursor, f.start, f.attempts = at.cursor, at.pos, 0
			held = at.excused && !n.selects || n.try(e, &at.cursor, f)
		case n.retries && (!at.excused || n.selects):
			if e.work += retryCost; e.work > retryBudget {
				e.OverBudget++
				return false
			}
			f.attempts++
			held = n.try(e, &at.cursor, f)
		}
		if e.watch != nil && (advancing || held) {
			e.watch(i, held)
		}
		if advancing = held; held {
			i++
		} else if i = n.back; i < 0 {
			return false
		}
	}
	return true
}

// A Place is a stretch of a buffer.
type Place struct {
	Buffer     string
	Data       []byte
	Start, End int
}

// Place returns what the last content or pcre matched, after Match(p) has held.
// Without either it is the whole of the last buffer.
func (e *Evaluator) Place(p *Program) Place {
	for i, n := range slices.Backward(p.steps) {
		if n.retries && !n.selects {
			return e.placeOf(p, i)
		}
	}
	if len(p.steps) == 0 {
		return Place{}
	}
	place := e.placeOf(p, len(p.steps)-1)
	place.Start, place.End = 0, len(place.Data)
	return place
}

func (e *Evaluator) placeOf(p *Program, i int) Place {
	at, f := &e.frames[i], &e.frames[i+1]
	if s, ok := p.steps[i].step.(*regexSearch); ok && p.steps[i].moves && !s.exact && !f.located {
		if f.firstEnd > 0 && e.Rough {
			return Place{p.steps[i].clause.bufferName(), f.data, f.firstEnd - 1, f.firstEnd}
		}
		s.locate(e, &at.cursor, f)
	}
	return Place{p.steps[i].clause.bufferName(), f.data, min(f.start, f.pos), f.pos}
}

// number returns a number from the Input's message.
func (in *Input) number(n traffic.Number) (int64, bool) {
	if in.Message == nil {
		return 0, false
	}
	return in.Message.Number(n)
}
