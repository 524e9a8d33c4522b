package worker

import (
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/prefetch"
)

// The limits of a batch, which are high enough that waking the workers costs little beside running it.
const (
	batchEvents = 1024
	batchBytes  = 384 << 10
	batchSize   = batchBytes + batchEvents*eventSize
	eventSize   = int(unsafe.Sizeof(Event{}))
)

// everyone stands for the worker of an event that all of them run: any but a packet.
const everyone = -1

// A batch is a run of events. All workers read it at once, and each runs its own share.
type batch struct {
	events []Event
	owners []int16   // owners[i] is the worker that runs events[i]; later events are unused
	data   []byte    // copies of the packets' frames
	begun  time.Time // when the first event was prepared

	unfinished atomic.Int32 // workers that have yet to run their share
}

func (b *batch) lacksRoom(size int) bool {
	return len(b.owners) == batchEvents || len(b.owners) > 0 && len(b.data)+size > batchBytes
}

// prepare returns the next unused event, and a copy of data that lasts as long as the batch.
func (b *batch) prepare(data []byte) (*Event, []byte) {
	if b.events == nil {
		b.events, b.data = make([]Event, batchEvents), make([]byte, 0, batchBytes)
	}
	if len(b.owners) == 0 {
		b.data, b.begun = b.data[:0], time.Now()
	}
	// Workers have read this memory, so it lies in the caches of other cores, and a write
	// would stall. Prefetching it here and in runShare makes two workers a tenth faster.
	const eventDistance, frameDistance = prefetch.Address(4 * eventSize), 4096
	prefetch.Write(prefetch.At(&b.events[len(b.owners)])+eventDistance, eventSize)
	prefetch.Write(prefetch.After(b.data)+frameDistance, len(data))
	start := len(b.data)
	b.data = append(b.data, data...)
	return &b.events[len(b.owners)], b.data[start:len(b.data):len(b.data)]
}

func (b *batch) add(owner int) { b.owners = append(b.owners, int16(owner)) }

// runShare runs the events that belong to w, which is worker number index.
func (b *batch) runShare(index int, w *worker) {
	mine := w.share[:0]
	for i, owner := range b.owners {
		if int(owner) == index || owner == everyone {
			mine = append(mine, &b.events[i])
		}
	}
	// An event is prefetched earlier than its payload, because it holds the payload's address.
	const payloadsAhead, eventsAhead, maxPrefetch = 2, 5, 1500
	for i, e := range mine {
		if i+eventsAhead < len(mine) {
			prefetch.Read(prefetch.At(mine[i+eventsAhead]), eventSize)
			payload := mine[i+payloadsAhead].Packet.Payload
			prefetch.Read(prefetch.After(payload[:0]), min(len(payload), maxPrefetch))
		}
		w.run(e)
	}
	w.share = mine
	w.publish()
}

// reset readies a batch whose hits have been delivered for new events.
func (b *batch) reset() {
	for i, owner := range b.owners {
		if owner == everyone {
			b.events[i].Rules = nil // or rules that were swapped out would stay in memory
		}
	}
	b.owners = b.owners[:0]
	if cap(b.data) > batchBytes { // it grew for one huge frame
		b.data = make([]byte, 0, batchBytes)
	}
}
