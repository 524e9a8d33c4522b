package main

import (
	"math"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// A clock is one of the kernel's.
type clock int32

const (
	wallClock    clock = unix.CLOCK_MONOTONIC
	threadClock  clock = unix.CLOCK_THREAD_CPUTIME_ID
	processClock clock = unix.CLOCK_PROCESS_CPUTIME_ID
)

func (c clock) seconds() float64 {
	var now unix.Timespec
	if err := unix.ClockGettime(int32(c), &now); err != nil {
		panic(err) // Linux has had these clocks since 2.6
	}
	return time.Duration(now.Nano()).Seconds()
}

// inTurns runs each job once a round, and returns the median seconds of each.
func (c clock) inTurns(rounds int, jobs ...func() error) ([]float64, error) {
	times := make([][]float64, len(jobs))
	runtime.GC() // so that no collection of what came before runs meanwhile
	for range rounds {
		for i, job := range jobs {
			start := c.seconds()
			if err := job(); err != nil {
				return nil, err
			}
			times[i] = append(times[i], c.seconds()-start)
		}
	}
	medians := make([]float64, len(jobs))
	for i := range times {
		medians[i] = median(times[i])
	}
	return medians, nil
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(values)))
}

// allocations counts the heap allocations of a job. The runtime makes a few of
// its own now and then, so it takes the lower of two counts.
func allocations(job func() error) (int, error) {
	count := func() (int, error) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := job()
		runtime.ReadMemStats(&after)
		return int(after.Mallocs - before.Mallocs), err
	}
	first, err := count()
	if first == 0 || err != nil {
		return first, err
	}
	second, err := count()
	return min(first, second), err
}

func megabytes(bytes int) float64 { return float64(bytes) / 1e6 }
