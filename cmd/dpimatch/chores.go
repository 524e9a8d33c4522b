package main

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// keepOutputFresh returns when ctx ends or the output fails.
func (in *inspection) keepOutputFresh(ctx context.Context) {
	ticker := time.NewTicker(100 * time.Millisecond)
	defer ticker.Stop()
	for in.sink.Flush() == nil {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			in.bar.Set64(in.sensor.Progress())
			for _, ring := range in.input.Rings {
				ring.Drops() // before the kernel's count can wrap
			}
		}
	}
}

func (in *inspection) serveHangups(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-in.hangups:
			if err := in.sink.Reopen(); err != nil {
				warnf("alerts still go to the old file: %v", err)
			}
			in.reload(ctx)
		}
	}
}

func (in *inspection) reload(ctx context.Context) {
	in.memory.Lift()
	defer in.memory.Enforce(in.sensor)
	rules, err := in.source.load(ctx)
	if err == nil && in.source.incomplete {
		err = errors.New("some rules could not be read")
	}
	if err == nil {
		in.sensor.SetRules(rules)
		in.notef("reloaded: %d rules, %d skipped", rules.Stats().Rules, rules.Stats().Skipped)
	} else if ctx.Err() == nil {
		in.sensor.RejectRules()
		printError(fmt.Errorf("reload failed, the old rules keep running: %w", err))
	}
}
