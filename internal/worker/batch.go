package worker

import (
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
)

// A batch is long enough that waking the workers costs little beside it.
const (
	batchEvents = 1024
	batchBytes  = 384 << 10
	batchSize   = batchBytes + batchEvents*eventSize
	eventSize   = int(unsafe.Sizeof(Event{}))
)

// everyone owns the events that are not packets.
const everyone = -1

// A batch is a run of events. All workers read it at once, and each runs its own share.
type batch struct {
	events []Event
	owners []int16 // of the events that were dispatched
	data   []byte  // their frames
	hits   [][]Hit // by worker
	begun  time.Time

	unfinished atomic.Int32
	finished   chan struct{}
}

func (b *batch) lacksRoom(size int) bool {
	return len(b.owners) == batchEvents || len(b.owners) > 0 && len(b.data)+size > batchBytes
}

func (b *batch) prepare(data []byte, workers int) (*Event, []byte) {
	if b.events == nil {
		b.events, b.data = make([]Event, batchEvents), make([]byte, 0, batchBytes)
		b.hits, b.finished = make([][]Hit, workers), make(chan struct{}, 1)
	}
	if len(b.owners) == 0 {
		b.data, b.begun = b.data[:0], time.Now()
	}
	// Workers on other cores have read this memory. Claiming it ahead, and fetching
	// it ahead in runShare, makes two workers a tenth faster.
	const eventLead, frameLead = prefetch.Address(4 * eventSize), 4096
	prefetch.Write(prefetch.At(&b.events[len(b.owners)])+eventLead, eventSize)
	prefetch.Write(prefetch.After(b.data)+frameLead, len(data))
	start := len(b.data)
	b.data = append(b.data, data...)
	return &b.events[len(b.owners)], b.data[start:len(b.data):len(b.data)]
}

func (b *batch) add(owner int) { b.owners = append(b.owners, int16(owner)) }

func (b *batch) runShare(index int, w *worker) {
	w.hits = b.hits[index]
	mine := w.share[:0]
	for i, owner := range b.owners {
		if int(owner) == index || owner == everyone {
			mine = append(mine, &b.events[i])
		}
	}
	const frameLead, eventLead, frameBytes = 2, 5, 1500
	for i, e := range mine {
		if i+eventLead < len(mine) {
			prefetch.Read(prefetch.At(mine[i+eventLead]), eventSize)
			payload := mine[i+frameLead].Packet.Payload
			prefetch.Read(prefetch.After(payload[:0]), min(len(payload), frameBytes))
		}
		w.run(e)
	}
	w.share = mine
	b.hits[index] = w.hits
	w.publish()
}

func (b *batch) done() {
	if b.unfinished.Add(-1) == 0 {
		b.finished <- struct{}{}
	}
}

func (b *batch) empty() {
	for i, owner := range b.owners {
		if owner == everyone {
			b.events[i].Rules = nil // or rules that were swapped out would stay in memory
		}
	}
	if b.owners = b.owners[:0]; cap(b.data) > batchBytes { // it grew for one huge frame
		b.data = make([]byte, 0, batchBytes)
	}
}
