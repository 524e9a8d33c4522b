package inspect

import (
	"cmp"
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/packet/anomaly"
	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/internal/worker"
	"github.com/dpimatch/dpimatch/rulesets"
)

// examines reports whether the rules ask about more of a frame than its IP packet shows.
func (e *Engine) examines() bool { return e.scrutiny&(traffic.HeaderEvents|traffic.LinkLayer) != 0 }

// wanted returns findings if a rule can ask for them, and otherwise nil.
func (e *Engine) wanted(found traffic.Findings) *traffic.Findings {
	if len(found.Events) == 0 && e.scrutiny&traffic.LinkLayer == 0 {
		return nil
	}
	return new(found)
}

// examineFrame gives the packet of a frame its findings. If the frame has no packet, the rules get those alone.
func (e *Engine) examineFrame(frame *traffic.Frame, event *worker.Event, status decode.Status) {
	found := e.wanted(anomaly.Frame(frame.Link, frame.Data))
	if event.Packet.Findings = found; status.HasPacket() || found == nil {
		return
	}
	var kept *traffic.KeptFrame
	if e.options.Frames {
		kept = traffic.Keep(frame, e.packets, 0)
	}
	e.dispatchFindings(event, found, traffic.Encapsulation{VLANs: e.decoder.VLANs()}, kept)
}

// examineCarried returns the findings in what p carries, if it is a tunnel's packet.
func (e *Engine) examineCarried(p *traffic.Packet) *traffic.Findings {
	if found, ok := anomaly.Carried(p); ok {
		return e.wanted(found)
	}
	return nil
}

// dispatchExamined is dispatch for a packet that carries no other. It may still carry a frame, as of ARP.
func (e *Engine) dispatchExamined(event *worker.Event, status decode.Status, frames *traffic.KeptFrame, depth int) {
	p := &event.Packet
	e.raiseOverlap(p)
	found, number, at := e.examineCarried(p), p.Number, p.Time
	if found == nil || !found.HasEthernet {
		e.dispatch(event, status, frames, depth)
		return
	}
	_, around := e.decoder.Inner(p)
	e.dispatch(event, status, frames, depth)
	event, _ = e.workers.Prepare(nil)
	event.Packet.Number, event.Packet.Time = number, at
	e.dispatchFindings(event, found, around, frames)
}

// dispatchFindings passes on what stands in for a frame without a usable IP packet. Addresses that it lacks are 0.0.0.0.
func (e *Engine) dispatchFindings(event *worker.Event, found *traffic.Findings, around traffic.Encapsulation, frames *traffic.KeptFrame) {
	p, none := &event.Packet, netip.IPv4Unspecified()
	*p = traffic.Packet{Number: p.Number, Time: p.Time, Src: cmp.Or(found.Src, none), Dst: cmp.Or(found.Dst, none), Encapsulation: around, Findings: found}
	event.Kind, event.Now, event.Frames, event.FromHigher, event.Transfer = worker.Packet, e.clock.now, frames, event.Key.Set(p), nil
	if e.isOwn(event) {
		e.workers.Dispatch(event)
	}
}

// UnraisedEvent returns the event that a skipped rule waits for, if it was skipped because that is never raised.
func UnraisedEvent(skipped rulesets.Problem) (event string, ok bool) {
	return keyword.UnraisedEvent(skipped.Cause)
}

// raiseOverlap raises the event of a fragment that has bytes which came before.
func (e *Engine) raiseOverlap(p *traffic.Packet) {
	switch {
	case !p.IP.IsFragment() || !e.fragments.Overlaps(p):
	case p.IP.Version == 4:
		p.Raise(anomaly.IPv4Overlap)
	default:
		p.Raise(anomaly.IPv6Overlap)
	}
}
