package worker

import (
	"bytes"
	"sort"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A stretch is what a hit rests on, of a chunk or of a message's payload:
//
//	content:"ab"; content:"yz"; isdataat:2,relative;
//
//	....ab......yz......
//	    ^ from    ^end ^ to
//
// The bytes between two contents are part of it, or the saved packets would not give the alert again.
type stretch struct {
	from, end, to int
	read          bool // some option looked at these bytes
}

// add widens s by one option's evidence, which is about data or was made from it.
func (s *stretch) add(data []byte, e *detect.Evidence) {
	s.read = true
	if e.From == e.To {
		return
	}
	at, ok := alignWith(data, e)
	from, to, end := max(at+e.From, 0), min(at+e.To, len(data)), at+e.Complete
	if !ok || from >= to {
		from, to, end = 0, len(data), len(data)
	}
	if s.to > 0 {
		from = min(from, s.from)
	}
	s.from, s.to = from, max(s.to, to)
	if e.Start < e.End {
		s.end = max(s.end, min(end, len(data)))
	}
}

// complete makes a stretch without a match end at its last byte, and an empty one all of data.
func (s *stretch) complete(data []byte) {
	if s.to == 0 {
		s.to = len(data)
	}
	if s.end <= s.from {
		s.end = s.to
	}
}

// alignWith returns what to add to the evidence's offsets to get those in data. Its buffer may be
// a normalized copy, which often still shows where it is from.
func alignWith(data []byte, e *detect.Evidence) (at int, ok bool) {
	if at, ok := traffic.OffsetIn(data, e.Data); ok {
		return at, true
	}
	if len(e.Data) == len(data) { // only bytes were replaced, as by to_lowercase
		return 0, true
	}
	for _, part := range [...]struct{ from, to int }{{0, len(e.Data)}, {e.Start, e.End}} {
		text := e.Data[part.from:part.to]
		if at := bytes.Index(data, text); at >= 0 && len(text) > 0 && !bytes.Contains(data[at+1:], text) {
			return at - part.from, true
		}
	}
	return 0, false
}

// attribute gives a hit on a message, or else on the chunk, the packet in which its match ends,
// and the frames that hold it.
func (w *worker) attribute(hit *Hit, found *detect.Hit, m *traffic.Message) {
	hit.AllFrames = nil
	if m == nil {
		w.attributeToChunk(hit, found)
	} else {
		w.attributeToMessage(hit, found, m)
	}
	w.saveFrames(hit, []decoder.Mark{{Origin: hit.Origin}})
}

// shortTurn is the longest turn that is saved whole, since a reader wants the match in its context.
const shortTurn = 4 << 10

func (w *worker) attributeToChunk(hit *Hit, found *detect.Hit) {
	var s stretch
	data := w.chunk.Data
	for i := range found.Evidence {
		s.add(data, &found.Evidence[i])
	}
	if s.to == 0 && len(found.Evidence) > 0 { // only negated options, which held on what they were shown
		s.add(data, &detect.Evidence{Place: found.Evidence[0].Place, To: len(found.Evidence[0].Data)})
	}
	s.complete(data)
	if !s.read {
		s.from = s.to - 1
	}
	w.nameLast(hit, w.trace(data[s.end-1:s.end]))
	if len(data)-w.chunk.Start <= shortTurn {
		s.from, s.to = min(s.from, w.chunk.Start), len(data)
	}
	w.save(hit, data[s.from:s.to])
	if p := found.Rule.Protocol; p != "tcp" && p != "ip" { // the turn's start tells the protocol
		w.save(hit, data[min(w.chunk.Start, s.from):][:1])
	}
}

func (w *worker) attributeToMessage(hit *Hit, found *detect.Hit, m *traffic.Message) {
	var s stretch
	payload, _ := m.Buffer(traffic.Payload)
	var beside decoder.Mark // the end of the last match that is not in the payload
	for i := range found.Evidence {
		e := &found.Evidence[i]
		_, inPayload := traffic.OffsetIn(payload, e.Data)
		switch {
		case e.InRequest:
			w.save(hit, m.Request.Head())
		case inPayload, e.Section == m.Section && !e.IsName && len(w.trace(e.Data[:1])) == 0:
			s.add(payload, e)
		default: // such as a body's head, a file's name, or the turn around a TLS message
			w.save(hit, e.Data[e.From:e.To])
			if marks := w.trace(e.Data[e.Start:e.End]); len(marks) > 0 && marks[len(marks)-1].Number > beside.Number {
				beside = marks[len(marks)-1]
			}
		}
	}
	s.complete(payload)
	if m.Section != traffic.Head && w.options.Frames {
		w.saveHeads(hit, m)
	}
	if m.Section != traffic.Body {
		s.from, s.to = 0, len(payload)
	}
	switch last := w.trace(payload[max(s.end-1, 0):s.end]); {
	case len(last) > 0:
		if w.nameLast(hit, last); last[len(last)-1].Encoded {
			s.from = 0
		}
		w.save(hit, payload[s.from:s.to])
	case m.Section == traffic.Body && w.origins.Expansion.Input != nil:
		w.nameLast(hit, w.compressedUpTo(m.Offset+int64(s.end)))
		if w.options.Frames {
			w.saveFrames(hit, w.compressedUpTo(m.Offset+int64(s.to)))
		}
	default:
		w.nameLast(hit, w.trace(w.origins.Unit))
		w.save(hit, w.origins.Unit)
	}
	if beside.Number > 0 && (!s.read || m.Section == traffic.Head && beside.Number > hit.Number) {
		hit.Origin = beside.Origin
	}
}

// saveHeads saves what tells a reader whose bytes a body holds: its head, and the header that names a file.
func (w *worker) saveHeads(hit *Hit, m *traffic.Message) {
	w.save(hit, m.Head())
	if isDownload := m.Head() != nil && m.Direction == traffic.ToClient; !isDownload {
		name, _ := m.Buffer(traffic.FileName)
		w.save(hit, name)
	}
}

// compressedUpTo returns the marks of the packets that it takes to decompress n bytes of the body in hand.
func (w *worker) compressedUpTo(n int64) []decoder.Mark {
	x := &w.origins.Expansion
	marks := w.trace(x.Input)
	if len(marks) == 0 {
		return nil
	}
	return marks[:1+sort.Search(len(marks)-1, func(i int) bool { return x.Yields(x.Input[:marks[i+1].At], n) })]
}

// trace returns the marks of data, which last until the next call.
func (w *worker) trace(data []byte) []decoder.Mark {
	w.marks = w.origins.AppendMarks(w.marks[:0], data)
	return w.marks
}

func (w *worker) nameLast(hit *Hit, marks []decoder.Mark) {
	if len(marks) > 0 {
		hit.Origin = marks[len(marks)-1].Origin
	}
}

// save adds to a hit the frames that brought data, if frames are wanted.
func (w *worker) save(hit *Hit, data []byte) {
	if w.options.Frames {
		w.saveFrames(hit, w.trace(data))
	}
}

func (w *worker) saveFrames(hit *Hit, marks []decoder.Mark) {
	for i := range marks {
		if frames := marks[i].Frames; frames != nil {
			hit.AllFrames = append(hit.AllFrames, frames)
		}
	}
}
