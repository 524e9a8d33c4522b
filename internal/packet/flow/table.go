package flow

import (
	"time"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Lifetime says how long a flow may be idle in both directions.
type Lifetime uint8

// The lifetimes.
const (
	Brief     Lifetime = iota // TCP before it is established and after it is closed
	Datagrams                 // all but TCP
	Connected                 // established TCP
)

var timeouts = [...]time.Duration{Brief: time.Minute, Datagrams: 3 * time.Minute, Connected: time.Hour}

// maxSpare bounds the flows that are kept for reuse.
const maxSpare = 1024

// A Table holds the open flows of one goroutine. The zero value is ready.
type Table[S any] struct {
	flows index[S] // of twins, it has the oldest
	count int
	idle  [len(timeouts)]lru.List[Flow[S]] // one for each Lifetime, so that each is in order of deadline
	spare []*Flow[S]
	last  *Flow[S] // the latest to be found in the index: the next packet is often of the same flow
}

// Len returns the number of open flows.
func (t *Table[S]) Len() int { return t.count }

// Held returns the bytes of memory that the flows take, without what their states point to.
func (t *Table[S]) Held() int {
	return t.count * int(unsafe.Sizeof(Flow[S]{})+indexEntry)
}

// Find returns the flow of p, for which Key.Set gave key and fromHigher, or nil.
func (t *Table[S]) Find(key *Key, fromHigher bool, p *traffic.Packet) *Flow[S] {
	if t.last == nil || !t.last.key.equals(key) {
		t.last = t.flows.find(key)
	}
	f := t.last
	if f == nil || f.twin == nil && f.Facts.Encapsulations[0].VLANs == p.VLANs && f.Facts.Encapsulations[1].VLANs == p.VLANs {
		return f
	}
	return f.nearestTwin(fromHigher, p)
}

// Crowded returns the flow that must be removed before another with its key is opened, or nil.
func (t *Table[S]) Crowded(key *Key) *Flow[S] {
	if t.count == t.flows.count { // no flow has a twin
		return nil
	}
	if f := t.flows.find(key); f != nil {
		if _, n := f.lastTwin(); n == maxTwins {
			return f
		}
	}
	return nil
}

// Open adds the flow that p starts, with a zero State. The caller must Touch it.
func (t *Table[S]) Open(key *Key, fromHigher bool, p *traffic.Packet) *Flow[S] {
	var f *Flow[S]
	if n := len(t.spare); n > 0 {
		f, t.spare = t.spare[n-1], t.spare[:n-1]
	} else {
		f = new(Flow[S])
	}
	f.start(key, fromHigher, p)
	t.count++
	if t.last = t.flows.insert(f); t.last != f {
		last, _ := t.last.lastTwin()
		last.twin = f
	}
	return f
}

// Touch records a packet of f. The step numbers the packet, and so orders flows whose packets
// have the same time. Neither now nor step may be less than in an earlier call.
func (t *Table[S]) Touch(f *Flow[S], lifetime Lifetime, now traffic.Time, step uint64) {
	f.deadline, f.step = now.Add(timeouts[lifetime]), step
	t.idle[lifetime].Touch(&f.idle, f)
}

// Remove forgets f, which must not be used afterwards.
func (t *Table[S]) Remove(f *Flow[S]) {
	f.idle.Remove()
	t.count--
	t.flows.remove(f)
	*f, t.last = Flow[S]{}, nil
	if len(t.spare) < maxSpare {
		t.spare = append(t.spare, f)
	}
}

// Expired returns, of the flows that have been idle too long, the one that has been so longest, or nil.
func (t *Table[S]) Expired(now traffic.Time) (oldest *Flow[S]) {
	for i := range t.idle {
		if f := t.idle[i].Oldest(); f != nil && f.deadline <= now && (oldest == nil || f.step < oldest.step) {
			oldest = f
		}
	}
	return oldest
}

// Oldest returns the flow that has been idle longest, or nil.
func (t *Table[S]) Oldest() (oldest *Flow[S]) {
	for i := range t.idle {
		if f := t.idle[i].Oldest(); f != nil && (oldest == nil || f.step < oldest.step) {
			oldest = f
		}
	}
	return oldest
}
