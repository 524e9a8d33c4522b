package sensor

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// flushInterval is the longest that an alert stays in the output's buffer.
const flushInterval = 100 * time.Millisecond

// keepOutputFresh flushes the alerts, moves the progress bar and gives spare memory back, until
// ctx ends or the output fails.
func (r *run) keepOutputFresh(ctx context.Context) {
	ticker := time.NewTicker(flushInterval)
	defer ticker.Stop()
	var tide tide
	for r.sink.Flush() == nil {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if tide.hasEbbed(r.sensor.Stats().Memory) {
				releaseMemory()
			}
			r.bar.Set64(r.sensor.progress())
			for _, ring := range r.input.rings {
				ring.Drops() // collects the kernel's 32-bit count before it can wrap
			}
		}
	}
}

// serveHangups follows log rotation and reloads the rules at each hangup, until ctx ends.
func (r *run) serveHangups(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.Hangups:
			if err := r.sink.Reopen(); err != nil {
				r.Warn(fmt.Errorf("alerts still go to the old file: %w", err))
			}
			r.reload(ctx)
		}
	}
}

// reload replaces the rules, but only with a complete set: losing some would go unnoticed.
func (r *run) reload(ctx context.Context) {
	r.Memory.lift()
	defer r.Memory.enforce(r.sensor)
	rules, complete, err := r.Rules.Load(ctx)
	if err == nil && !complete {
		err = errors.New("some rules could not be read")
	}
	if err == nil {
		r.sensor.setRules(r.watch(rules))
		stats := rules.Stats()
		r.notef("reloaded: %d rules, %d skipped", stats.Rules, stats.Skipped)
	} else if ctx.Err() == nil {
		r.sensor.countFailedReload()
		r.Warn(fmt.Errorf("reload failed, the old rules keep running: %w", err))
	}
}
