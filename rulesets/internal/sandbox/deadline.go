package sandbox

import "time"

// A Deadline passes once its time has gone by on the clock and the process has had as much of the
// processor. So a busy machine does not make an honest script late.
type Deadline struct {
	clock     time.Time
	processor time.Duration
}

// NewDeadline returns the Deadline that lies some time ahead.
func NewDeadline(ahead time.Duration) Deadline {
	return Deadline{time.Now().Add(ahead), processorTime() + ahead}
}

// HasPassed reports whether the time is up.
func (d Deadline) HasPassed() bool {
	return time.Now().After(d.clock) && processorTime() >= d.processor
}

// watch calls late once the deadline has passed, unless done is closed first.
func (d Deadline) watch(done <-chan struct{}, late func()) {
	const interval = 50 * time.Millisecond
	for !d.HasPassed() {
		select {
		case <-done:
			return
		case <-time.After(max(time.Until(d.clock), interval)):
		}
	}
	late()
}
