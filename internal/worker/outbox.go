package worker

import (
	"cmp"
	"unsafe"
)

// parcelBytes is how much a worker's hits may take before it passes them on.
const parcelBytes = 64 << 10

// A parcel is a run of one worker's hits, in the order of delivery.
type parcel struct {
	hits []Hit
	last bool // of its batch
}

// An outbox takes a worker's hits to the pool. One event can have any number of them, so they
// leave in parcels, and a worker whose parcels are not collected waits.
type outbox struct {
	hits  []Hit // the parcel being filled
	bytes int   // that they take

	deliver func(*Hit) // set in an inline pool, which needs nothing below

	parcels chan parcel
	stopped <-chan struct{}
	// lists are used in turn. There are two more than the channel holds: one is being
	// filled, and one being delivered.
	lists [][]Hit
	next  int
}

func newOutbox(parcels int, stopped <-chan struct{}) outbox {
	return outbox{parcels: make(chan parcel, parcels), stopped: stopped, lists: make([][]Hit, parcels+2)}
}

// add takes a hit, which must not sort before an earlier one.
func (o *outbox) add(hit *Hit) {
	o.hits = append(o.hits, *hit)
	if o.bytes += hit.size(); o.bytes >= parcelBytes {
		o.send(false)
	}
}

func (o *outbox) send(last bool) {
	o.bytes = 0
	if o.deliver != nil {
		for i := range o.hits {
			o.deliver(&o.hits[i])
		}
		clear(o.hits)
		o.hits = o.hits[:0]
		return
	}
	select {
	case o.parcels <- parcel{o.hits, last}:
	case <-o.stopped:
	}
	o.lists[o.next], o.next = o.hits, (o.next+1)%len(o.lists)
	o.hits = o.lists[o.next][:0]
}

// size returns the memory that h keeps alive, even if other hits share it.
func (h *Hit) size() int {
	size := int(unsafe.Sizeof(*h)) + len(h.Data) + len(h.Payload) + len(h.Details)
	if h.part != nil {
		size += h.part.Held()
	}
	for i := range h.Places {
		size += len(h.Places[i].Data)
	}
	for _, frames := range h.AllFrames {
		size += frames.Size()
	}
	return size
}

func (h *Hit) compare(other *Hit) int {
	return cmp.Or(cmp.Compare(h.step, other.step), cmp.Compare(h.flowStep, other.flowStep))
}

// An inbox is the pool's end of an outbox, for one batch.
type inbox struct {
	parcel  // what is left of it
	parcels <-chan parcel
}

// wait reports whether the batch has another hit from this worker, which is then hits[0].
func (in *inbox) wait() bool {
	for len(in.hits) == 0 && !in.last {
		in.parcel = <-in.parcels
	}
	return len(in.hits) > 0
}

// merge delivers the workers' hits of one batch in order, as they come.
func merge(inboxes []inbox, deliver func(*Hit)) {
	for i := range inboxes {
		inboxes[i].parcel = parcel{}
	}
	for {
		var first *inbox
		for i := range inboxes {
			if in := &inboxes[i]; in.wait() && (first == nil || in.hits[0].compare(&first.hits[0]) < 0) {
				first = in
			}
		}
		if first == nil {
			return
		}
		deliver(&first.hits[0])
		first.hits[0], first.hits = Hit{}, first.hits[1:]
	}
}
