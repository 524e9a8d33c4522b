package traffic

import "math/bits"

// An EventList holds events that a decoder notes as the bits of a number: the first is bit 0.
type EventList [][]byte

// EventList declares up to 64 events whose names share a prefix, such as "dns.".
func (s *Schema) EventList(prefix string, names ...string) EventList {
	list := make(EventList, len(names))
	for i, name := range names {
		list[i] = s.Event(prefix + name)
	}
	return list
}

// Value returns the i-th of the events whose bits are set, as Source.Value does for the Event buffer.
func (l EventList) Value(raised uint64, i int) ([]byte, bool) {
	if i >= bits.OnesCount64(raised) {
		return nil, false
	}
	for range i {
		raised &= raised - 1
	}
	return l[bits.TrailingZeros64(raised)], true
}
