package worker

import (
	"bytes"
	"slices"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func (w *worker) reportPacket(hits []detect.Hit) {
	w.icmp = w.event.Packet.ICMP
	w.report(hits, w.event.Packet.Payload, nil)
	w.icmp = traffic.ICMP{}
}

// report records the hits of one call to the detector, on m or else on raw bytes.
func (w *worker) report(hits []detect.Hit, payload []byte, m *traffic.Message) {
	if len(hits) == 0 {
		return
	}
	common := w.describe()
	waits := w.options.Details && w.addDetails(&common, payload, m)
	for _, found := range hits {
		hit := common
		hit.Rule, hit.Lookups = found.Rule, found.Lookups
		if w.chunk != nil || m != nil {
			w.attribute(&hit, &found, m)
		}
		if w.options.Payload {
			hit.Payload = bytes.Clone(w.shownPart(payload, &hit))
			hit.Rule.Mask(hit.Payload)
		}
		if w.options.Matches {
			if w.chunk != nil && m == nil {
				w.clip(&found)
			}
			hit.Buffer, hit.Start, hit.End, hit.Data = found.Buffer, found.Start, found.End, bytes.Clone(found.Data)
			hit.Places = ownPlaces(found.Places, found.Data, hit.Data)
			hit.Rule.Mask(hit.Data)
			for _, place := range hit.Places {
				hit.Rule.Mask(place.Data)
			}
		}
		if waits {
			w.detailer.waiting = append(w.detailer.waiting, hit)
		} else {
			w.out.add(&hit)
		}
	}
}

// maxShown bounds the bytes of a turn that one alert carries.
const maxShown = 32 << 10

// shownPart returns the payload of a hit. In a stream that is its turn up to the segment that it
// names, or that segment alone for a rule that counts the segments of a flood.
func (w *worker) shownPart(payload []byte, hit *Hit) []byte {
	c := w.chunk
	if c == nil {
		return payload
	}
	mark := len(c.Marks) - 1
	for mark > 0 && c.Marks[mark].Number != hit.Number {
		mark--
	}
	from, to := c.Segment(mark)
	switch {
	case hit.Rule.CountsMatches():
		return c.Data[from:to]
	case len(c.Data)-c.Start <= maxShown:
		return c.Data[min(from, c.Start):]
	}
	return c.Data[min(from, max(c.Start, to-maxShown)):to]
}

// clip drops what follows a match in a long turn, which a flood would repeat for each of its segments.
func (w *worker) clip(found *detect.Hit) {
	at, ok := traffic.OffsetIn(w.chunk.Data, found.Data)
	if !ok || len(found.Data) <= maxShown && !found.Rule.CountsMatches() {
		return
	}
	end := found.End
	for _, place := range found.Places {
		end = max(end, place.End)
	}
	_, to := w.chunk.Segment(w.chunk.SegmentAt(at + end - 1))
	whole := found.Data
	found.Data = whole[:min(len(whole), max(end, to-at))]
	for i := range found.Places {
		if p := &found.Places[i]; len(p.Data) == len(whole) && &p.Data[0] == &whole[0] {
			p.Data = found.Data
		}
	}
}

// describe returns a Hit, without a rule, for what is being inspected.
func (w *worker) describe() Hit {
	hit := Hit{Origin: w.origin(), ICMP: w.icmp, Direction: w.where.Direction, App: w.where.App, step: w.event.step}
	hit.Src, hit.Dst = w.ends()
	if w.flow == nil {
		hit.Proto = w.event.Packet.Proto
	} else {
		hit.Proto, hit.FlowStart = w.flow.Facts.Proto, w.flow.Facts.Start
	}
	hit.OnTunnel = w.event.Kind == Packet && w.event.Packet.IsTunnel()
	if w.event.Kind != Packet {
		hit.flowStep = w.flow.Step()
	}
	if w.options.Frames {
		hit.AllFrames = []*traffic.KeptFrame{hit.Frames}
	}
	return hit
}

// ownPlaces points places at copies of their buffers, given one buffer and its copy.
// Places that follow one another in a buffer share a copy.
func ownPlaces(places []detect.Place, buffer, copied []byte) []detect.Place {
	for i, place := range slices.Backward(places) {
		if !bytes.Equal(place.Data, buffer) {
			buffer, copied = place.Data, bytes.Clone(place.Data)
		}
		places[i].Data = copied
	}
	return places
}
