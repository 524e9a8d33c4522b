package worker

import (
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Chunk passes reassembled bytes to the protocol parser and to the detector. The detector sees
// them once the parser has recognised the protocol, and in step with the messages in them.
func (w *worker) Chunk(dir traffic.Direction, chunk *traffic.Chunk) (keep int) {
	w.dir, w.chunk, w.chunkPending = dir, chunk, true
	w.parser.Stream(&w.flow.State.session, dir, chunk.Data[chunk.Seen:])
	w.inspectChunk()
	hits, keep := w.detector.EndStream(w.locate(w.dir, w.origin().Time))
	w.report(hits, chunk.Data, nil)
	w.passWaiting()
	w.chunk = nil
	return keep
}

// Interrupted reports whether a side was in the middle of a line when the other answered. A
// telnet server echoes each key, for example, so that "root" arrives as four turns.
func (w *worker) Interrupted(data []byte) bool {
	return data[len(data)-1] != '\n' && w.flow.State.session.Unframed()
}

// Gap tells the protocol parser of missing bytes.
func (w *worker) Gap(dir traffic.Direction, missing int) {
	w.dir = dir
	w.parser.Gap(&w.flow.State.session, dir, missing)
}

// End tells the protocol parser that a side has finished.
func (w *worker) End(dir traffic.Direction) {
	w.dir = dir
	w.parser.Close(&w.flow.State.session, dir)
}

// inspectChunk passes the chunk in hand to the detector, unless that has been done.
func (w *worker) inspectChunk() {
	if !w.chunkPending {
		return
	}
	w.chunkPending = false
	w.report(w.detector.Stream(w.locate(w.dir, w.origin().Time), w.chunk), w.chunk.Data, nil)
}

// catchUp has the rules on the stream act on what precedes the end of a message in the chunk.
func (w *worker) catchUp(m *traffic.Message) {
	own, _ := m.Buffer(traffic.Payload)
	from, ok := traffic.OffsetIn(w.chunk.Data, own)
	to := from + len(own)
	if !ok {
		from, to = max(0, w.chunk.Seen-len(own)), w.messageEnd()
	}
	w.report(w.detector.StreamUpTo(w.locate(w.dir, w.origin().Time), from, to), w.chunk.Data, nil)
}

// message receives each message from the parser, and runs the rules on its buffers.
func (w *worker) message(m *traffic.Message) {
	w.inspectChunk()
	var payload []byte
	switch {
	case w.chunk != nil:
		payload = w.chunk.Data
		w.catchUp(m)
	case w.flow.Facts.Proto == traffic.ProtoUDP && w.flow.State.last.Number == w.event.Packet.Number && w.event.Kind == Packet:
		payload = w.event.Packet.Payload
	default: // the parser held it until the flow ended
		payload, _ = m.Buffer(traffic.Payload)
	}
	where := w.locate(w.dir, w.origin().Time)
	where.SkipPlaces, where.Carrier = where.SkipPlaces && w.cameAtOnce(m), w
	hits := w.detector.Message(where, m)
	w.report(hits, payload, m)
	if m.Section == traffic.Body {
		w.passPart(m, payload, hits)
	}
	if change, ok := w.detector.ChangeInBody(); ok {
		w.detector.SetChangeOffset(w.matchEnd(change, m))
	}
}

// origin returns the last packet of what is being inspected.
func (w *worker) origin() traffic.Origin {
	switch {
	case w.chunk != nil:
		return w.chunk.Marks[len(w.chunk.Marks)-1].Origin
	case w.flow != nil:
		return w.flow.State.last
	}
	return traffic.Origin{Number: w.event.Packet.Number, Time: w.event.Packet.Time, Frames: w.event.Frames}
}
