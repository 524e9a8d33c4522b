package sensor

import (
	"fmt"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
)

// How far back -write-flows reaches in traffic that cannot be read again.
const (
	maxFlowHistory = 64 << 20
	maxFlowWait    = 5 * time.Minute
)

// flowHistory returns the bytes of traffic to hold for -write-flows, out of the engines' memory.
func (r *run) flowHistory(memory int64) int64 {
	if r.Output.Flows == "" || !r.input.isEndless() {
		return 0
	}
	return min(maxFlowHistory, max(memory, MinEngineMemory)/8) &^ (1<<20 - 1)
}

// saveFlows has the engines pass the flows that alert to the sink.
func (r *run) saveFlows(history int64) error {
	if r.Output.Flows == "" {
		return nil
	}
	saver := inspect.FlowSaver{Save: func(frame inspect.Frame) error {
		err := r.sink.WriteFlowFrame(frame)
		if err != nil && !r.input.isLive() {
			r.sensor.failed = err // so that it is not taken for a fault of the input
		}
		return err
	}}
	if r.input.isEndless() {
		saver.Bytes, saver.Wait = int(history)/len(r.sensor.engines), maxFlowWait
		r.notef("-write-flows reaches back from an alert by %d MB of traffic or %.0f minutes, whichever is less, and is written that much later",
			history>>20, maxFlowWait.Minutes())
	} else {
		saver.Reopen = r.sensor.reopen
	}
	for _, engine := range r.sensor.engines {
		if err := engine.SaveFlows(saver); err != nil {
			return err
		}
	}
	return nil
}

// warnOfCutFlows says how many flows were saved without their start.
func (r *run) warnOfCutFlows(stats Stats) {
	if stats.CutFlows > 0 {
		r.Warn(fmt.Errorf("warning: %d flows in %s lack their start, which lay further back than -write-flows reaches", stats.CutFlows, r.Output.Flows))
	}
}
