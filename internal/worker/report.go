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
	common := w.describe(payload)
	waits := w.options.Details && w.addDetails(&common, payload, m)
	for _, found := range hits {
		hit := common
		hit.Rule = found.Rule
		if w.chunk != nil || m != nil {
			w.attribute(&hit, &found, m)
		}
		if w.options.Matches {
			hit.Buffer, hit.Start, hit.End, hit.Data = found.Buffer, found.Start, found.End, bytes.Clone(found.Data)
			hit.Places = ownPlaces(found.Places, found.Data, hit.Data)
		}
		if waits {
			w.detailer.waiting = append(w.detailer.waiting, hit)
		} else {
			w.out.add(&hit)
		}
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
	hit.OnTunnel = w.event.Kind == Packet && w.event.Packet.IsTunnel()
	if w.event.Kind != Packet {
		hit.flowStep = w.flow.Step()
	}
	if w.options.Payload {
		hit.Payload = bytes.Clone(payload)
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
