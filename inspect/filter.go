package inspect

import (
	"math"
	"time"

	"github.com/dpimatch/dpimatch/internal/packet/filter"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Filter says which frames an engine reads. The others keep their numbers, and are counted in
// [Stats.Filtered]. Any number of engines may share one.
type Filter struct {
	expr         *filter.Filter // nil for all frames
	since, until traffic.Time
}

// NewFilter returns a filter for the frames that match an expression in tcpdump's syntax, and
// were captured at since or later, and before until. An empty expression or a zero time sets no
// condition. The error names the column at fault. No name is looked up on the network.
func NewFilter(expr string, since, until time.Time) (f *Filter, err error) {
	f = &Filter{since: math.MinInt64, until: math.MaxInt64}
	epoch := time.Unix(0, 0) // Sub saturates, where UnixNano would wrap
	if !since.IsZero() {
		f.since = traffic.Time(since.Sub(epoch))
	}
	if !until.IsZero() {
		f.until = traffic.Time(until.Sub(epoch))
	}
	if expr != "" {
		if f.expr, err = filter.Parse(expr); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// passesFilter reports whether a frame is to be read, and counts it if not.
func (e *Engine) passesFilter(frame *traffic.Frame) bool {
	f, verdict := e.options.Filter, filter.Accepted
	if frame.Time < f.since || frame.Time >= f.until {
		verdict = filter.Rejected
	} else if f.expr != nil {
		verdict = e.tester.Test(f.expr, frame)
	}
	switch verdict {
	case filter.Rejected:
		e.tally.filtered++
	case filter.Unfit:
		e.tally.lost[unfitForFilter]++
	}
	return verdict == filter.Accepted
}
