package worker

import (
	"sync"

	"github.com/dpimatch/dpimatch/internal/packet/reassembly"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
)

// Counts is what one worker has done, and what it holds now.
type Counts struct {
	Flows, Evictions uint64
	OpenFlows, Held  int
	Reassembly       reassembly.Counts
	Protocol         protocol.Counts
	Detect           detect.Counters
}

// A tally lets a worker count without locks, and others read a recent copy.
type tally struct {
	flows, evictions uint64
	unjoined         uint64          // ranges of files that were not passed on
	retired          detect.Counters // of the detectors of earlier rules

	mu        sync.Mutex
	published Counts
}

// with returns the counters of d added to those of the detectors that it replaced.
func (t *tally) with(d *detect.Detector) detect.Counters {
	counters := d.Counters()
	counters.Add(t.retired)
	return counters
}

func (t *tally) retire(d *detect.Detector) { t.retired = t.with(d) }

// publish copies the counts to where [Pool.Counts] reads them.
func (w *worker) publish() {
	t := &w.tally
	t.mu.Lock()
	defer t.mu.Unlock()
	t.published = Counts{
		Flows: t.flows, Evictions: t.evictions, OpenFlows: w.flows.Len(), Held: w.held + w.flows.Held(),
		Reassembly: w.assembler.Counts, Protocol: w.parser.Uninspected(), Detect: t.with(w.detector),
	}
	t.published.Protocol[decoder.UnjoinedRanges] += t.unjoined
}

// Counts returns each worker's counts as of its last batch, or of the last Publish. Any goroutine may call it.
func (p *Pool) Counts() []Counts {
	all := make([]Counts, len(p.workers))
	for i, w := range p.workers {
		w.tally.mu.Lock()
		all[i] = w.tally.published
		w.tally.mu.Unlock()
	}
	all[0].Protocol[decoder.UnjoinedRanges] += p.joiner.unjoined.Load()
	return all
}

// Publish brings Counts up to date for a single worker, which has no batches.
func (p *Pool) Publish() {
	if p.inline() {
		p.workers[0].publish()
	}
}
