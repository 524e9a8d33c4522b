// Package parallel spreads the items of a compilation over the cores.
package parallel

import (
	"cmp"
	"context"
	"runtime"
	"sync"
)

// For calls do for 0 to n-1 on all cores, until it fails or ctx ends. Unless
// nil, progress is told how many calls are done, by one goroutine at a time.
func For(ctx context.Context, n int, progress func(done, total int), do func(i int) error) error {
	const batches = 256
	batch := 1 + n/batches
	var (
		mu         sync.Mutex
		next, done int
		failure    error
	)
	claim := func(finished int, err error) (from, to int) {
		mu.Lock()
		defer mu.Unlock()
		if done += finished; progress != nil && finished > 0 && err == nil {
			progress(done, n)
		}
		if failure = cmp.Or(failure, err, ctx.Err()); failure != nil {
			return 0, 0
		}
		from, next = next, min(next+batch, n)
		return from, next
	}
	work := func() {
		for from, to := claim(0, nil); from < to; {
			var err error
			for i := from; i < to && err == nil; i++ {
				err = do(i)
			}
			from, to = claim(to-from, err)
		}
	}
	var others sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), n) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
	return failure
}
