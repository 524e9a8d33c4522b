package inspect

import (
	"time"

	"github.com/dpimatch/dpimatch/internal/packet/anomaly"
	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/packet/defrag"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/internal/worker"
)

const (
	// maxDelay is how long an event may wait for its batch to fill, by the wall clock.
	maxDelay = 100 * time.Millisecond
	// closeSteps makes Flush end flows in rounds, so that few hits wait to be sorted at a time. Events
	// are numbered in steps, and a round ends the flows whose last packet lies within this many steps.
	closeSteps = 1 << 14
)

// feed takes the next frame. One whose timestamp leaps waits for the frame after it.
func (e *Engine) feed(frame *traffic.Frame) {
	if e.clock.timeline.holding {
		e.release(frame.Time)
	}
	e.changeRules()
	e.packets++
	e.tally.packets++
	e.tally.bytes += uint64(len(frame.Data))
	if e.clock.timeline.leaps(frame.Time) {
		e.clock.timeline.hold(frame)
		return
	}
	e.inspectFrame(frame, e.clock.timeline.believe(frame.Time))
}

// release inspects the frame that waits, if there is one, given the timestamp that follows it.
func (e *Engine) release(next traffic.Time) {
	if l := &e.clock.timeline; l.holding {
		e.inspectFrame(&l.held, l.judge(e.packets, next))
	}
}

// inspectFrame decodes a frame and routes it. This much runs on the caller's goroutine, and in every
// shard, because only the decoded packet tells which worker and shard have its flow.
func (e *Engine) inspectFrame(frame *traffic.Frame, at traffic.Time) {
	if e.clock.observe(at) {
		e.expire()
	}
	if e.options.Filter != nil && !e.passesFilter(frame) {
		return
	}
	event, data := e.workers.Prepare(frame.Data)
	p := &event.Packet
	p.Number, p.Time, event.Length = e.packets, at-e.clock.timeline.shift, frame.Length
	status := e.decoder.Frame(frame.Link, data, p)
	if e.examines() {
		e.examineFrame(frame, event, status)
	}
	var kept *traffic.KeptFrame
	if e.options.Frames && status.HasPacket() {
		kept = traffic.Keep(frame, e.packets, e.decoder.IPOffset())
	}
	e.route(event, status, kept, 0)
	if kept != nil && e.saver != nil {
		e.saveDue()
	}
}

// route passes on a decoded packet, and if it is a tunnel's, each packet inside it.
// Depth counts the defragmentations that led to it: a fragment can hold a tunnel that holds fragments.
func (e *Engine) route(event *worker.Event, status decode.Status, frames *traffic.KeptFrame, depth int) {
	if status.HasPacket() && event.Packet.IsTunnel() {
		e.routeTunnel(&event.Packet, frames, depth)
		return
	}
	if status != decode.OK {
		e.tally.lost[decodeCauses[status]]++
		if !status.HasPacket() {
			return
		}
	}
	if e.examines() {
		e.dispatchExamined(event, status, frames, depth)
		return
	}
	e.dispatch(event, status, frames, depth)
}

// dispatch passes one packet to its worker, and a fragment to its datagram as well.
func (e *Engine) dispatch(event *worker.Event, status decode.Status, frames *traffic.KeptFrame, depth int) {
	p := &event.Packet
	p.Defragmented = depth > 0
	// A joined datagram has no IP checksum of its own: those of its fragments were checked.
	if e.options.Checksums && status == decode.OK && (depth == 0 && !decode.ValidIPChecksum(p) || !decode.ValidTransportChecksum(p)) {
		e.tally.lost[badChecksum]++
		return
	}
	event.Kind, event.Now, event.Frames, event.FromHigher = worker.Packet, e.clock.now, frames, event.Key.Set(p)
	if event.Transfer = nil; p.Proto == traffic.ProtoTCP && p.HasTransport {
		event.Transfer = e.transfers.Observe(p, e.clock.now)
	}
	isDone := frames != nil && e.saver != nil && e.saver.note(event)
	if !isDone && e.isOwn(event) {
		e.workers.Dispatch(event)
	}
	if p.IP.IsFragment() {
		e.defragment(p, frames, depth)
	}
}

// isOwn reports whether a packet belongs to this engine's shard.
func (e *Engine) isOwn(event *worker.Event) bool {
	shard := &e.options.Shard
	return shard.Count <= 1 || event.Key.Shard(shard.Count) == shard.Index
}

func (e *Engine) defragment(p *traffic.Packet, frames *traffic.KeptFrame, depth int) {
	if depth == decode.MaxTunnels {
		e.tally.lost[tunnelLimit]++
		return
	}
	if d := e.fragments.Add(p, frames, e.clock.now); d != nil {
		e.routeDatagram(d, depth+1)
	}
	for e.fragments.Held() > e.budget.fragments {
		e.giveUp(e.fragments.Evict(), datagramEvicted)
	}
}

func (e *Engine) routeDatagram(d *defrag.Datagram, depth int) {
	event, status := e.prepareIP(d.Data, d.Encapsulation, d.Number, d.Time)
	if e.examines() && depth < decode.MaxTunnels { // one that was given up has only the faults of its fragments
		event.Packet.Findings = e.wanted(anomaly.Datagram(d.Data))
	}
	e.route(event, status, d.Frames, depth)
}

// prepareIP returns the event of an IP packet that has no frame of its own.
func (e *Engine) prepareIP(data []byte, around traffic.Encapsulation, number uint64, at traffic.Time) (*worker.Event, decode.Status) {
	event, data := e.workers.Prepare(data)
	event.Packet.Number, event.Packet.Time, event.Length = number, at, len(data)
	return event, e.decoder.IP(data, around, &event.Packet)
}

// giveUp inspects what there is of an incomplete datagram. If that is a fragment again, it is not joined.
func (e *Engine) giveUp(d *defrag.Datagram, why cause) {
	e.tally.lost[why]++
	if len(d.Data) > 0 {
		e.routeDatagram(d, decode.MaxTunnels)
	}
}

// observe does what is due at a time that no packet tells.
func (e *Engine) observe(now traffic.Time) {
	e.release(now)
	e.changeRules()
	if e.clock.observe(e.clock.timeline.believe(now)) {
		e.expire()
	}
}

func (e *Engine) changeRules() {
	if e.nextRules.Load() != nil {
		if rules := e.nextRules.Swap(nil); rules != nil {
			e.scrutiny = rules.compiled.Scrutiny()
			e.broadcast(worker.Event{Kind: worker.Swap, Rules: rules.compiled})
		}
	}
}

// expire runs the timeouts, when the clock has ticked.
func (e *Engine) expire() {
	for d := e.fragments.Expired(e.clock.now); d != nil; d = e.fragments.Expired(e.clock.now) {
		e.giveUp(d, incompleteDatagram)
	}
	e.transfers.Expire(e.clock.now)
	e.broadcast(worker.Event{Kind: worker.Tick})
	if e.workers.Overdue(maxDelay) {
		e.drain()
	}
}

// broadcast passes an event to all workers.
func (e *Engine) broadcast(event worker.Event) {
	slot, _ := e.workers.Prepare(nil)
	slot.Kind, slot.Now, slot.Before, slot.Rules = event.Kind, e.clock.now, event.Before, event.Rules
	e.workers.Dispatch(slot)
}

func (e *Engine) closeFlows() {
	for before, last := e.firstStep, e.workers.Step(); before <= last; {
		before += closeSteps
		e.broadcast(worker.Event{Kind: worker.Close, Before: before})
		e.workers.Drain()
	}
}

func (e *Engine) drain() {
	e.workers.Drain()
	e.publish()
}
