package inspect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
	"github.com/dpimatch/dpimatch/internal/worker"
)

const (
	// checkEvery is how many packets are read between two looks at the context.
	checkEvery = 256
	// stall is how long a pipe must be silent before the data that waits is inspected.
	stall = 250 * time.Millisecond
)

// ReadCapture feeds the engine a pcap or pcapng capture, plain or compressed with gzip, zstd, bzip2,
// xz or lz4. Alerts carry the name. From a pipe, they come as the packets arrive.
//
// Flows stay open at the end, so that the next capture can continue them: call Flush between
// independent captures. A capture that is cut short or damaged is inspected up to that place, and
// of one with an unknown link type, all other frames are. The error does not repeat the name, and
// the engine stays usable.
//
// If ctx ends while r is blocked, ReadCapture returns at once and abandons that call to r.Read.
// The end of ctx also stops the building of minimal DFAs: from then on, this engine runs the pcre
// options that have none on lazy DFAs, which give the same alerts.
func (e *Engine) ReadCapture(ctx context.Context, name string, r io.Reader) error {
	if err := cmp.Or(e.err, ctx.Err()); err != nil {
		return err
	}
	if e.reader == nil {
		e.reader = new(pcapfile.Reader)
	}
	if canBlock(r) {
		r = &pipeReader{ctx: ctx, src: r, engine: e, nextDrain: time.Now()}
	}
	defer context.AfterFunc(ctx, e.builder.Stop)()
	e.release(e.clock.timeline.likelyNext())
	clear(e.decoder.Unknown)
	before := e.packets
	e.sources = append(e.sources, source{name, before})
	err := e.readFrames(ctx, r)
	e.release(e.clock.timeline.likelyNext())
	if unknown := unknownLinks(e.decoder.Unknown).err(e.packets - before); unknown != nil && err != nil {
		err = fmt.Errorf("%w; %w", err, unknown)
	} else if unknown != nil {
		err = unknown
	}
	e.publish()
	if stopped := cmp.Or(e.err, ctx.Err()); stopped != nil {
		e.reader = nil // an abandoned Read may still write to its buffer
		return stopped
	}
	return err
}

func (e *Engine) readFrames(ctx context.Context, r io.Reader) error {
	if err := e.reader.Reset(r); err != nil {
		return err
	}
	for e.err == nil {
		frame, err := e.reader.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		e.feed(frame)
		if e.packets%checkEvery == 0 {
			e.publish()
			if ctx.Err() != nil {
				break
			}
		}
	}
	return nil
}

// canBlock reports whether r may be a pipe or a connection, neither of which can seek.
func canBlock(r io.Reader) bool {
	seeker, ok := r.(io.Seeker)
	if !ok {
		return true
	}
	_, err := seeker.Seek(0, io.SeekCurrent)
	return err != nil
}

// A pipeReader reads a source that can block. Each read runs on a goroutine of its own, so that
// the caller's can deliver alerts and notice the end of the context meanwhile.
type pipeReader struct {
	ctx       context.Context
	src       io.Reader
	engine    *Engine
	nextDrain time.Time
}

func (r *pipeReader) Read(p []byte) (int, error) {
	if err := cmp.Or(r.engine.err, r.ctx.Err()); err != nil {
		return 0, err
	}
	if now := time.Now(); now.After(r.nextDrain) {
		r.engine.drain()
		r.nextDrain = now.Add(stall)
	}
	var n int
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = r.src.Read(p)
		done <- err
	}()
	for stalled := time.After(stall); r.engine.err == nil; {
		select {
		case err := <-done:
			return n, err
		case <-r.ctx.Done():
			return 0, r.ctx.Err()
		case <-stalled:
			r.engine.release(r.engine.clock.timeline.likelyNext())
			r.engine.broadcast(worker.Event{Kind: worker.Silence})
			r.engine.drain()
		}
	}
	return 0, r.engine.err
}
