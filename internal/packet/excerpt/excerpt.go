// Package excerpt picks the frames of chosen flows out of traffic, in the order of capture.
//
// Frames pass through a queue, and are judged as they leave it. So a flow can be chosen after its
// first frames have come, and a fragment can wait until its datagram shows which flow it is in.
package excerpt

import (
	"cmp"
	"maps"
	"slices"
	"time"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/packet/flow"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Queue holds frames and the choice of flows. The zero value is ready. It belongs to one goroutine.
type Queue struct {
	// Cut counts the chosen flows whose first frames had left the queue.
	Cut uint64

	flows   map[flow.Key][]*flow.Extent // in order of First
	singles map[uint64]bool             // the numbers of frames that are chosen by themselves
	entries []entry                     // in order of their frames' numbers
	held    int
	left    uint64 // the number of the last frame to leave
}

type entry struct {
	frame *traffic.KeptFrame
	added time.Time
	// packets are those that the frame brought or helped to bring: one for each
	// level of a tunnel, and for a fragment its datagram too.
	packets []packet
}

type packet struct {
	key    flow.Key
	number uint64
}

func (e *entry) size() int {
	return int(unsafe.Sizeof(*e)+unsafe.Sizeof(*e.frame)) + cap(e.frame.Data) + len(e.packets)*int(unsafe.Sizeof(packet{}))
}

// Choose chooses a flow, or if that is nil the one frame with the number. Choosing again is harmless.
func (q *Queue) Choose(extent *flow.Extent, number uint64) {
	if q.flows == nil {
		q.flows, q.singles = map[flow.Key][]*flow.Extent{}, map[uint64]bool{}
	}
	if extent == nil {
		q.singles[number] = true
		return
	}
	if i, found := search(q.flows[extent.Key], extent.First); !found {
		q.flows[extent.Key] = slices.Insert(q.flows[extent.Key], i, extent)
		if extent.First <= q.left {
			q.Cut++
		}
	}
}

func search(extents []*flow.Extent, first uint64) (int, bool) {
	return slices.BinarySearchFunc(extents, first, func(e *flow.Extent, n uint64) int { return cmp.Compare(e.First, n) })
}

// HasChoice reports whether anything is chosen.
func (q *Queue) HasChoice() bool { return len(q.flows)+len(q.singles) > 0 }

// Add takes the frames of a packet. They may have come before, with another packet.
func (q *Queue) Add(key *flow.Key, number uint64, frames *traffic.KeptFrame, now time.Time) {
	for f := frames; f != nil; f = f.Next {
		i, found := slices.BinarySearchFunc(q.entries, f.Number, func(e entry, n uint64) int { return cmp.Compare(e.frame.Number, n) })
		if found {
			q.entries[i].packets = append(q.entries[i].packets, packet{*key, number})
			q.held += int(unsafe.Sizeof(packet{}))
		} else if i == len(q.entries) && f.Number > q.left {
			q.entries = append(q.entries, entry{f, now, []packet{{*key, number}}})
			q.held += q.entries[i].size()
		}
	}
}

// Exceeds reports whether the frames take more than size bytes, or one was added before a time.
func (q *Queue) Exceeds(size int, since time.Time) bool {
	return len(q.entries) > 0 && (q.held > size || q.entries[0].added.Before(since))
}

// Release lets frames leave until Exceeds is false, and passes to save those that are chosen.
func (q *Queue) Release(size int, since time.Time, save func(*traffic.KeptFrame) error) error {
	for q.Exceeds(size, since) {
		e := q.entries[0]
		q.entries[0], q.entries = entry{}, q.entries[1:]
		q.held, q.left = q.held-e.size(), e.frame.Number
		if !q.isChosen(&e) {
			continue
		}
		if err := save(e.frame); err != nil {
			return err
		}
	}
	return nil
}

func (q *Queue) isChosen(e *entry) bool {
	return q.singles[e.frame.Number] || slices.ContainsFunc(e.packets, func(p packet) bool {
		extents := q.flows[p.key]
		begun, _ := search(extents, p.number+1)
		for _, extent := range slices.Backward(extents[:begun]) { // those of different VLANs can overlap
			if p.number <= extent.Last {
				return true
			}
		}
		return false
	})
}

// Prune forgets the choices of which all frames have left.
func (q *Queue) Prune() {
	maps.DeleteFunc(q.singles, func(number uint64, _ bool) bool { return number <= q.left })
	for key, extents := range q.flows {
		if q.flows[key] = slices.DeleteFunc(extents, func(e *flow.Extent) bool { return e.Last <= q.left }); len(q.flows[key]) == 0 {
			delete(q.flows, key)
		}
	}
}
