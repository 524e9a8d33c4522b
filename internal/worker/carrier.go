package worker

import "github.com/dpimatch/dpimatch/internal/traffic"

// Packets implements keyword.Carrier for the message being inspected.
func (w *worker) Packets() (first uint64, inHand *traffic.Packet) {
	first = w.origin().Number
	current := &w.event.Packet
	isCarrier := first == current.Number
	if c := w.chunk; c != nil {
		for _, mark := range c.Marks[c.SegmentAt(min(c.Start, c.Seen)):] {
			first, isCarrier = min(first, mark.Number), isCarrier || mark.Number == current.Number
		}
	}
	if w.event.Kind != Packet || !isCarrier {
		return first, nil
	}
	return first, current
}
