package sensor

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/capture/afpacket"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	// idleWait bounds how long an idle link keeps alerts, or the end of the run, waiting.
	idleWait = 100 * time.Millisecond
	// maxRingDelay is the longest that a captured packet takes to become readable.
	maxRingDelay = 3 * afpacket.Latency
)

func (s *Sensor) listen(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for i, ring := range s.input.rings {
		group.Go(func() error {
			err := readRing(ctx, ring, s.engines[i])
			if flushErr := s.engines[i].Flush(); !errors.Is(err, flushErr) {
				err = errors.Join(err, flushErr)
			}
			return err
		})
	}
	return group.Wait()
}

// readRing feeds engine until ctx ends, and then with what is left in the ring.
func readRing(ctx context.Context, ring *afpacket.Ring, engine *inspect.Engine) error {
	feed := func(r *traffic.Frame) error {
		return engine.Feed(inspect.Frame{Time: r.Time.UTC(), Link: uint16(r.Link), Data: r.Data, Length: r.Length})
	}
	for ctx.Err() == nil {
		packets, err := ring.Read(idleWait, feed)
		if packets == 0 && err == nil {
			// Not to the present: packets of the last moments may still be with the kernel.
			err = engine.Advance(time.Now().Add(-maxRingDelay))
		}
		if err != nil {
			return err
		}
	}
	// What the kernel has accepted is not counted as dropped, so it must be inspected.
	if err := ring.Stop(); err != nil {
		return err
	}
	for deadline := time.Now().Add(maxRingDelay); ; {
		isLate := time.Now().After(deadline)
		if packets, err := ring.Read(afpacket.Latency, feed); err != nil || packets == 0 && isLate {
			return err
		}
	}
}
