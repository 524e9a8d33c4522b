package worker

import (
	"bytes"
	"math"
	"net/netip"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/packet/flow"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A record is what a flow keeps for its alerts alone, with Options.Details. A flow without one has nil.
type record struct {
	transcript  protocol.Transcript
	first, last uint64        // the numbers of its packets
	vlans       traffic.VLANs // of the first
	extent      *flow.Extent  // made for the first hit, and completed when the flow ends
}

func (r *record) count(e *Event) {
	r.last = max(r.last, e.Packet.Number) // an incomplete datagram comes late
}

func (r *record) size() int {
	if r == nil {
		return 0
	}
	return int(unsafe.Sizeof(*r)) + r.transcript.Size()
}

func (r *record) end() {
	if r != nil && r.extent != nil {
		r.extent.Last = r.last
	}
}

// A detailer gives hits their details.
type detailer struct {
	describer *protocol.Describer
	json      jsontext.Writer
	// waiting are hits on a chunk's raw bytes. Those come before the parser has read
	// the chunk, and so before it is known which transaction they are in.
	waiting []Hit
}

// keepRecords makes the worker ready for Options.Details.
func (w *worker) keepRecords() {
	w.detailer.describer = protocol.NewDescriber()
	w.parser.KeepTranscripts(func() *protocol.Transcript { return &w.flow.State.record.transcript })
}

// addDetails completes a hit on m, or else on raw bytes. It reports whether the hit must wait for its Details.
func (w *worker) addDetails(hit *Hit, payload []byte, m *traffic.Message) (waits bool) {
	if w.flow != nil {
		r := w.flow.State.record
		if r.extent == nil {
			r.extent = &flow.Extent{Key: w.flow.Key(), First: r.first, Last: math.MaxUint64}
		}
		hit.FlowID, hit.Extent = w.flow.ID(r.vlans), r.extent
	}
	switch {
	case m != nil:
		w.passWaiting()
		hit.Details = w.details(hit, m, nil)
	case w.chunk != nil:
		return true
	case hit.Proto == traffic.ProtoTCP:
		hit.Details = w.details(hit, nil, payload)
	default:
		hit.Details = w.details(hit, nil, nil)
	}
	return false
}

// passWaiting passes on the hits that waited for the parser. They are all on the chunk in hand.
func (w *worker) passWaiting() {
	waiting := w.detailer.waiting
	if len(waiting) == 0 {
		return
	}
	var unparsed []byte
	if w.flow.State.record.transcript.App != waiting[0].App { // the chunk may end in the middle of the first message
		unparsed = w.chunk.Data
	}
	details := w.details(&waiting[0], nil, unparsed)
	for i := range waiting {
		waiting[i].Details = details
		w.out.add(&waiting[i])
	}
	clear(waiting)
	w.detailer.waiting = waiting[:0]
}

// details returns the members of an EVE record that describe a hit's flow and transaction.
// The message is the one that matched, if any. Unparsed are TCP bytes that matched ahead of the parser.
func (w *worker) details(hit *Hit, m *traffic.Message, unparsed []byte) []byte {
	out, describer := &w.detailer.json, w.detailer.describer
	return bytes.Clone(out.Document(func() {
		if w.flow == nil {
			describeEncapsulation(out, w.event.Packet.Encapsulation)
			return
		}
		describeEncapsulation(out, w.flow.Facts.Encapsulations[hit.Direction])
		t := &w.flow.State.record.transcript
		if len(unparsed) > 0 {
			t = describer.Glance(t, &w.flow.Facts, hit.Direction, unparsed)
		}
		describer.Describe(out, hit.App, hit.Direction, t, m)
		out.Object("flow", func() { describeFlow(out, w.flow) })
	}))
}

func describeFlow(out *jsontext.Writer, f *openFlow) {
	facts := &f.Facts
	out.Number("pkts_toserver", facts.Packets[traffic.ToServer])
	out.Number("pkts_toclient", facts.Packets[traffic.ToClient])
	out.Number("bytes_toserver", facts.FrameBytes[traffic.ToServer])
	out.Number("bytes_toclient", facts.FrameBytes[traffic.ToClient])
	out.String("start", facts.Start.UTC().Format("2006-01-02T15:04:05.000000-0700"))
	describeEnds(out, facts.Client, facts.Server)
}

func describeEncapsulation(out *jsontext.Writer, e traffic.Encapsulation) {
	out.List("vlan", func() {
		for _, id := range e.VLANs.IDs() {
			out.Number("", uint64(id))
		}
	})
	if t := e.Tunnel; t != nil {
		out.Object("tunnel", func() {
			describeEnds(out, t.Src, t.Dst)
			out.String("proto", t.Proto.String())
			out.Number("depth", uint64(t.Depth))
		})
	}
}

func describeEnds(out *jsontext.Writer, src, dst netip.AddrPort) {
	out.String("src_ip", src.Addr().String())
	out.String("dest_ip", dst.Addr().String())
	out.Number("src_port", uint64(src.Port()))
	out.Number("dest_port", uint64(dst.Port()))
}
