package worker

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// InHand implements decoder.Arrivals. A datagram stands for a chunk of one segment.
func (w *worker) InHand() *traffic.Chunk {
	if w.chunk != nil {
		return w.chunk
	}
	d := &w.datagram
	d.Data, d.Marks = nil, append(d.Marks[:0], traffic.Mark{Origin: w.origin()})
	if w.event.Kind == Packet {
		d.Data = w.event.Packet.Payload
	}
	return d
}

// messageEnd returns the offset in the chunk up to which the parser has read to emit the message in hand.
func (w *worker) messageEnd() int { return max(w.origins.Reached(w.chunk.Data), w.chunk.Seen) }

// matchEnd returns the offset in the chunk at which a hit on the message in hand ends. If the parser
// has copied or decoded the bytes, it is the end of their segment, or 0 if the chunk no longer has that.
func (w *worker) matchEnd(found *detect.Hit, m *traffic.Message) int {
	payload, _ := m.Buffer(traffic.Payload)
	if at, ok := traffic.OffsetIn(w.chunk.Data, payload); ok {
		var s stretch
		for i := range found.Evidence {
			if e := &found.Evidence[i]; e.Section == m.Section && !e.InRequest && !e.IsName {
				s.add(payload, e)
			}
		}
		s.complete(payload)
		return at + s.end
	}
	hit := Hit{Origin: w.origin()}
	w.attributeToMessage(&hit, found, m)
	for i, mark := range slices.Backward(w.chunk.Marks) {
		if mark.Number == hit.Number {
			_, end := w.chunk.Segment(i)
			return min(end, w.messageEnd())
		}
	}
	return 0
}

// cameAtOnce reports whether m is a head that lies in the chunk or the datagram in hand.
func (w *worker) cameAtOnce(m *traffic.Message) bool {
	payload, _ := m.Buffer(traffic.Payload)
	_, inHand := traffic.OffsetIn(w.InHand().Data, payload)
	return m.Section == traffic.Head && inHand
}
