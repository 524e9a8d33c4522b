package worker

import (
	"github.com/dpimatch/dpimatch/internal/packet/reassembly"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Chunk passes reassembled bytes to the protocol parser and to the detector. The detector sees
// them once the parser has recognised the protocol, and before the messages in them.
func (w *worker) Chunk(dir traffic.Direction, chunk *reassembly.Chunk) {
	w.dir, w.chunk, w.chunkPending = dir, chunk, true
	w.parser.Stream(&w.flow.State.session, dir, chunk.Data[chunk.Seen:])
	w.inspectChunk()
	w.chunk = nil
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
	w.chunkPending, w.cuts = false, w.cuts[:0]
	for i := range w.chunk.Marks {
		if at := w.chunk.Marks[i].At; at >= 0 {
			w.cuts = append(w.cuts, at)
		}
	}
	chunk := detect.Chunk{Data: w.chunk.Data, Seen: w.chunk.Seen, Cuts: w.cuts, Continued: w.chunk.Continued}
	w.report(w.detector.Stream(w.locate(w.dir, w.origin().Time), chunk), w.chunk.Data)
}

// message receives each message from the parser, and runs the rules on its buffers.
func (w *worker) message(m *traffic.Message) {
	w.inspectChunk()
	var payload []byte
	switch {
	case w.chunk != nil:
		payload = w.chunk.Data
	case w.flow.Facts.Proto == traffic.ProtoUDP && w.flow.State.last.Number == w.event.Packet.Number && w.event.Kind == Packet:
		payload = w.event.Packet.Payload
	default: // the parser held it until the flow ended
		payload, _ = m.Buffer(traffic.Payload)
	}
	w.report(w.detector.Message(w.locate(w.dir, w.origin().Time), m), payload)
}

// origin returns the last packet of what is being inspected.
func (w *worker) origin() reassembly.Origin {
	switch {
	case w.chunk != nil:
		return w.chunk.Marks[len(w.chunk.Marks)-1].Origin
	case w.flow != nil:
		return w.flow.State.last
	}
	return reassembly.Origin{Number: w.event.Packet.Number, Time: w.event.Packet.Time, Frames: w.event.Frames}
}
