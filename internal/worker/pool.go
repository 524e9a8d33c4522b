package worker

import (
	"cmp"
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
)

// A Pool spreads events over workers, and delivers their hits in order.
// One goroutine calls its methods, and hits are delivered within those calls.
type Pool struct {
	workers []*worker
	deliver func(*Hit)
	step    uint64 // of the latest event
	event   Event  // the only event of an inline pool, which has no batches

	seed    maphash.Seed  // random, so that a sender cannot aim its flows at one worker
	queues  []chan *batch // by worker
	running sync.WaitGroup
	merged  []*Hit // scratch for deliverAll

	// The batches form a ring. With oldest = 1 and inFlight = 2:
	//
	//	[ free | with the workers | with the workers | being filled | free ]
	batches  []batch
	oldest   int
	inFlight int
}

// NewPool starts n workers. Up to queueBytes of events may wait for them.
func NewPool(n, queueBytes int, rules *detect.Ruleset, options Options, deliver func(*Hit)) *Pool {
	p := &Pool{deliver: deliver, seed: maphash.MakeSeed()}
	for range n {
		p.workers = append(p.workers, newWorker(rules, options))
	}
	if p.inline() {
		return p
	}
	p.batches = make([]batch, max(2, queueBytes/batchSize))
	for i, w := range p.workers {
		queue := make(chan *batch, len(p.batches))
		p.queues = append(p.queues, queue)
		p.running.Go(func() {
			for b := range queue {
				b.runShare(i, w)
				b.done()
			}
		})
	}
	return p
}

// inline reports whether there is one worker, which runs each event at once on the caller's goroutine.
func (p *Pool) inline() bool { return len(p.workers) == 1 }

// Step returns the step of the latest event.
func (p *Pool) Step() uint64 { return p.step }

// Prepare returns an event to fill in, and the bytes of data in a place where they stay until
// the event has run: its Packet must point into those. The event is not cleared, and unless it
// is dispatched, the next call returns it again.
func (p *Pool) Prepare(data []byte) (*Event, []byte) {
	if p.inline() {
		return &p.event, data
	}
	if p.filling().lacksRoom(len(data)) {
		p.submit()
	}
	return p.filling().prepare(data, len(p.workers))
}

// Dispatch passes on the event that Prepare returned.
func (p *Pool) Dispatch(e *Event) {
	p.step++
	e.step = p.step
	if !p.inline() {
		p.filling().add(p.owner(e))
		return
	}
	w := p.workers[0]
	w.run(e)
	if len(w.hits) > 0 {
		w.hits = p.deliverAll(w.hits)[0]
	}
}

// owner returns the worker that runs e. A flow's 32-bit hash is scaled to the number of
// workers by a multiplication and a shift, which is cheaper than a remainder.
func (p *Pool) owner(e *Event) int {
	if e.Kind != Packet {
		return everyone
	}
	return int(uint64(e.Key.Hash(p.seed)) * uint64(len(p.workers)) >> 32)
}

func (p *Pool) filling() *batch { return &p.batches[(p.oldest+p.inFlight)%len(p.batches)] }

// submit hands the batch being filled to the workers, and makes room for the next.
func (p *Pool) submit() {
	b := p.filling()
	b.unfinished.Store(int32(len(p.queues)))
	for _, queue := range p.queues {
		queue <- b
	}
	p.inFlight++
	// Wait only if the ring is full, but deliver whatever is ready.
	for p.inFlight == len(p.batches) || p.inFlight > 0 && p.batches[p.oldest].unfinished.Load() == 0 {
		p.collect()
	}
}

// collect waits for the oldest batch and delivers its hits.
func (p *Pool) collect() {
	b := &p.batches[p.oldest]
	<-b.finished
	p.deliverAll(b.hits...)
	b.reset()
	p.oldest, p.inFlight = (p.oldest+1)%len(p.batches), p.inFlight-1
}

// deliverAll delivers the hits of some workers in order, and empties their lists.
func (p *Pool) deliverAll(lists ...[]Hit) [][]Hit {
	p.merged = p.merged[:0]
	for _, hits := range lists {
		for i := range hits {
			p.merged = append(p.merged, &hits[i])
		}
	}
	slices.SortStableFunc(p.merged, func(a, b *Hit) int {
		return cmp.Or(cmp.Compare(a.step, b.step), cmp.Compare(a.flowStep, b.flowStep))
	})
	for _, hit := range p.merged {
		p.deliver(hit)
	}
	for i, hits := range lists {
		clear(hits)
		lists[i] = hits[:0]
	}
	return lists
}

// Drain delivers the hits of all events so far.
func (p *Pool) Drain() {
	if p.inline() {
		return
	}
	if len(p.filling().owners) > 0 {
		p.submit()
	}
	for p.inFlight > 0 {
		p.collect()
	}
}

// Overdue reports whether an event has waited for its delivery longer than limit, by the wall clock.
func (p *Pool) Overdue(limit time.Duration) bool {
	return !p.inline() && len(p.batches[p.oldest].owners) > 0 && time.Since(p.batches[p.oldest].begun) > limit
}

// Stop ends the goroutines.
func (p *Pool) Stop() {
	for _, queue := range p.queues {
		close(queue)
	}
	p.running.Wait()
	p.queues = nil
}
