package keyword

import "time"

// metered runs one half of Match, and tells the Meter how long that took.
func (e *Evaluator) metered(half func(*Evaluator, *Program) bool, p *Program) bool {
	meter, began := e.Meter, time.Now()
	e.Meter = nil
	held := half(e, p)
	e.Meter = meter
	if e.watch == nil { // a trace is not the rule's own work
		meter(p, time.Since(began))
	}
	return held
}
