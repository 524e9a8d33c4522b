package worker

import (
	"bytes"
	"sort"

	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func (w *worker) reportPacket(hits []detect.Hit) {
	w.icmp = w.event.Packet.ICMP
	w.report(hits, w.event.Packet.Payload)
	w.icmp = traffic.ICMP{}
}

// report records the hits of one call to the detector.
func (w *worker) report(hits []detect.Hit, payload []byte) {
	if len(hits) == 0 {
		return
	}
	common := w.describe(payload)
	for _, found := range hits {
		hit := common
		hit.Rule = found.Rule
		if at, ok := traffic.OffsetIn(payload, found.Data); ok && w.chunk != nil {
			// A chunk has a mark where each of its segments starts. The hit names the
			// packet that brought the match's last byte.
			marks := w.chunk.Marks
			after := sort.Search(len(marks), func(i int) bool { return marks[i].At >= at+found.End })
			hit.Origin = marks[max(after-1, 0)].Origin
		}
		if w.options.Matches {
			hit.Buffer, hit.Start, hit.End, hit.Data = found.Buffer, found.Start, found.End, bytes.Clone(found.Data)
		}
		w.out.add(&hit)
	}
}

// describe returns a Hit, without a rule, for what is being inspected.
func (w *worker) describe(payload []byte) Hit {
	hit := Hit{Origin: w.origin(), ICMP: w.icmp, Direction: w.where.Direction, App: w.where.App, step: w.event.step}
	hit.Src, hit.Dst = w.ends()
	if w.flow == nil {
		hit.Proto = w.event.Packet.Proto
	} else {
		hit.Proto, hit.FlowStart = w.flow.Facts.Proto, w.flow.Facts.Start
	}
	if w.event.Kind != Packet {
		hit.flowStep = w.flow.Step()
	}
	if w.options.Payload {
		hit.Payload = bytes.Clone(payload)
	}
	switch {
	case !w.options.Frames:
	case w.chunk == nil:
		hit.AllFrames = []*traffic.KeptFrame{hit.Frames}
	default:
		for i := range w.chunk.Marks {
			hit.AllFrames = append(hit.AllFrames, w.chunk.Marks[i].Frames)
		}
	}
	return hit
}
