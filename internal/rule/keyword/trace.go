package keyword

import "slices"

// An Outcome is how an option fared.
type Outcome uint8

// The outcomes.
const (
	NotReached Outcome = iota
	Held
	Failed
)

// A Finding is the outcome of one test. For an option that reads bytes, Place is
// what it matched or, if it failed, where the cursor stood.
type Finding struct {
	Option  int // index in the rule's Options; -1 for a buffer that no option names
	Outcome Outcome
	Place   Place
	Selects bool // the option chooses a buffer
}

// Trace runs p and returns the outcome of each test, on the attempt that got
// furthest. Unlike Match, it goes on past guards that fail.
func (e *Evaluator) Trace(p *Program) []Finding {
	findings := make([]Finding, len(p.guards)+len(p.steps))
	for i, g := range p.guards {
		findings[i] = Finding{Option: g.option, Outcome: outcomeOf(g.holds(&e.Input))}
	}
	steps := findings[len(p.guards):]
	for i, n := range p.steps {
		steps[i] = Finding{Option: n.option, Selects: n.selects}
	}
	furthest := -1
	e.watch = func(step int, held bool) {
		if held && step == len(steps)-1 || !held && step > furthest {
			furthest = step
			e.record(p, steps[:step+1], held)
		}
	}
	e.Search(p)
	e.watch = nil

	// An option that made several tests is shown once, by the first that failed.
	slices.SortStableFunc(findings, func(a, b Finding) int { return a.Option - b.Option })
	for i := len(findings) - 1; i > 0; i-- {
		if findings[i].Option == findings[i-1].Option && findings[i].Option >= 0 {
			if findings[i-1].Outcome != Failed && findings[i].Outcome != NotReached {
				findings[i-1] = findings[i]
			}
			findings = slices.Delete(findings, i, i+1)
		}
	}
	return findings
}

func (e *Evaluator) record(p *Program, steps []Finding, lastHeld bool) {
	var data []byte
	for i := range steps {
		held := lastHeld || i < len(steps)-1
		place := Place{Buffer: p.steps[i].clause.bufferName(), Start: e.frames[i].pos, End: e.frames[i].pos}
		if held {
			place = e.placeOf(p, i)
		}
		if p.steps[i].selects {
			data = place.Data
			place.Start, place.End = 0, len(data)
		}
		place.Data = data
		steps[i].Outcome, steps[i].Place = outcomeOf(held), place
	}
}

func outcomeOf(held bool) Outcome {
	if held {
		return Held
	}
	return Failed
}
