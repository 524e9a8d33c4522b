package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/dpimatch/dpimatch/internal/packet/excerpt"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/internal/worker"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A FlowSaver receives the flows that alert, whole: see [Engine.SaveFlows].
type FlowSaver struct {
	// Save gets each of their frames once, in the order of capture, within calls to the engine.
	// An error from it stops the engine.
	Save func(Frame) error

	// Reopen opens a capture again, by the name that ReadCapture was given. With it, each Flush
	// reads once more the captures since the last, if they have alerted. Feed must then not be used.
	Reopen func(name string) (io.ReadCloser, error)

	// Without Reopen, frames wait until Bytes of others have followed them, or for Wait by the wall
	// clock, or for Flush, and are saved if their flow has alerted by then. Stats.CutFlows counts
	// the flows for which that was too late. Bytes, and an eighth more, are outside the memory limit.
	Bytes int
	Wait  time.Duration
}

// maxFragmentSpread bounds the frames that wait, in a second reading, for a datagram to be joined.
const maxFragmentSpread = 32 << 20

// A saver is the state of SaveFlows.
type saver struct {
	FlowSaver
	queue   *excerpt.Queue
	noRules *Ruleset // for second readings
	// last is set in the engine that reads a capture again, and inspects nothing.
	// It is the number of the last packet that the first reading had.
	last uint64
}

// SaveFlows makes the engine pass on all the frames of each flow that alerts, from its first to its
// last. Call it before the first packet. It needs Options.Details.
func (e *Engine) SaveFlows(to FlowSaver) error {
	if !e.options.Details || to.Save == nil || e.packets > 0 {
		return errors.New("saving flows needs Options.Details, a function to save them, and an engine that has had no packet")
	}
	e.saver = &saver{FlowSaver: to, queue: new(excerpt.Queue)}
	e.options.Frames = e.options.Frames || to.Reopen == nil
	return nil
}

// note takes the frames of a packet, and reports whether that is all there is to do with it.
func (s *saver) note(event *worker.Event) (done bool) {
	if number := event.Packet.Number; s.Reopen == nil || number <= s.last {
		s.queue.Add(&event.Key, number, event.Frames, time.Now())
	}
	return s.last > 0
}

// release saves the chosen frames among those that are beyond size bytes, or older than a time.
func (s *saver) release(size int, since time.Time) error {
	return s.queue.Release(size, since, func(k *traffic.KeptFrame) error { return s.Save(frameOf(k)) })
}

// saveDue lets go of the frames that have waited long enough.
func (e *Engine) saveDue() {
	switch s := e.saver; {
	case e.err != nil:
	case s.last > 0:
		e.err = s.release(min(e.fragments.Held(), 1)*maxFragmentSpread, time.Time{})
	case s.Reopen == nil:
		// They go in bulk, because the workers must first catch up and tell which flows have alerted.
		if since := time.Now().Add(-s.Wait); s.queue.Exceeds(s.Bytes+s.Bytes/8, since.Add(-time.Second)) {
			e.drain()
			e.err = cmp.Or(e.err, s.release(s.Bytes, since))
			s.queue.Prune()
		}
	}
}

// saveRest saves what is left once all flows have ended, and starts afresh.
func (e *Engine) saveRest() {
	s := e.saver
	if e.err == nil && s.Reopen != nil && s.last == 0 && s.queue.HasChoice() {
		e.err = e.readAgain()
	}
	if e.err == nil {
		e.err = s.release(0, time.Time{})
	}
	*s.queue = excerpt.Queue{Cut: s.queue.Cut}
}

// readAgain passes the captures since the last Flush to the saver's queue. An engine without rules
// reads them, so that their frames are decoded, numbered and joined just as they were before.
func (e *Engine) readAgain() error {
	ctx, options := context.Background(), e.options
	options.Workers, options.Frames = 1, true
	if e.saver.noRules == nil {
		var err error
		if e.saver.noRules, err = Compile(ctx, rulesets.Parse(nil, rulesets.Options{}), CompileOptions{}); err != nil {
			return err
		}
	}
	again, err := New(e.saver.noRules, options, e.onAlert)
	if err != nil {
		return err
	}
	defer again.Close()
	again.reader, again.saver = e.reader, &saver{FlowSaver: e.saver.FlowSaver, queue: e.saver.queue}
	for i, from := range e.sources {
		again.packets, again.saver.last = from.before, e.packets
		if i+1 < len(e.sources) {
			again.saver.last = e.sources[i+1].before
		}
		if again.packets == again.saver.last {
			continue
		}
		if err := again.reread(ctx, from.name); err != nil {
			return cmp.Or(again.err, fmt.Errorf("reading %s again, for its flows: %w", from.name, err))
		}
	}
	return again.Close()
}

// reread reads one capture as far as it was read before. Any damage after that place has been reported.
func (e *Engine) reread(ctx context.Context, name string) error {
	capture, err := e.saver.Reopen(name)
	if err != nil {
		return err
	}
	defer capture.Close()
	err = e.ReadCapture(ctx, name, capture)
	if e.packets >= e.saver.last {
		return e.err
	}
	return cmp.Or(err, errors.New("it has become shorter"))
}
