package worker

import (
	"hash/maphash"
	"sync"
	"time"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
)

// A Pool spreads events over workers, and delivers their hits in order.
// One goroutine calls its methods, and hits are delivered within those calls.
type Pool struct {
	workers []*worker
	joiner  *joiner
	deliver func(*Hit)
	step    uint64 // of the latest event
	event   Event  // the only event of an inline pool, which has no batches

	seed    maphash.Seed  // random, so that a sender cannot aim its flows at one worker
	queues  []chan *batch // by worker
	running sync.WaitGroup
	stopped chan struct{}
	inboxes []inbox // by worker

	// The batches form a ring. With oldest = 1 and inFlight = 2:
	//
	//	[ free | with the workers | with the workers | being filled | free ]
	batches  []batch
	oldest   int
	inFlight int
}

// NewPool starts n workers. Up to queueBytes of events may wait for them.
func NewPool(n, queueBytes int, rules *detect.Ruleset, options Options, deliver func(*Hit)) *Pool {
	j := &joiner{options: options, deliver: deliver, files: map[fileKey]*partialFile{}}
	p := &Pool{joiner: j, deliver: j.take, seed: maphash.MakeSeed()}
	for range n {
		p.workers = append(p.workers, newWorker(rules, options))
	}
	if p.inline() {
		p.workers[0].out.deliver = p.deliver
		return p
	}
	p.stopped = make(chan struct{})
	p.batches = make([]batch, max(2, queueBytes/batchSize))
	for i, w := range p.workers {
		queue := make(chan *batch, len(p.batches))
		w.out = newOutbox(len(p.batches), p.stopped)
		p.queues, p.inboxes = append(p.queues, queue), append(p.inboxes, inbox{parcels: w.out.parcels})
		p.running.Go(func() {
			for b := range queue {
				b.runShare(i, w)
				b.unfinished.Add(-1)
				w.out.send(true)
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
	return p.filling().prepare(data)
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
	if len(w.out.hits) > 0 {
		w.out.send(true)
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
	merge(p.inboxes, p.deliver)
	b.reset()
	p.oldest, p.inFlight = (p.oldest+1)%len(p.batches), p.inFlight-1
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

// Stop ends the goroutines, and drops the hits that have not been delivered.
func (p *Pool) Stop() {
	if len(p.queues) > 0 {
		close(p.stopped)
	}
	for _, queue := range p.queues {
		close(queue)
	}
	p.running.Wait()
	p.queues = nil
}
