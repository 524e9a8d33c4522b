package worker

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/dpimatch/dpimatch/internal/base/lru"
	"github.com/dpimatch/dpimatch/internal/packet/anomaly"
	"github.com/dpimatch/dpimatch/internal/packet/flow"
	"github.com/dpimatch/dpimatch/internal/packet/reassembly"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A turn is what one side of a connection sends before the other answers. Its bytes are inspected
// together when it ends, or when they have waited for maxTurnWait.
const maxTurnWait = 500 * time.Millisecond

// maxSpare bounds the bytes of reassembly buffers that a worker keeps for reuse.
const maxSpare = 16 << 20

// An openFlow is a flow of the table, with all that the worker keeps for it.
type openFlow = flow.Flow[flowState]

// flowState is what each stage keeps of a flow.
type flowState struct {
	tcp        reassembly.Conn
	session    protocol.Session
	rules      detect.FlowState
	record     *record
	connection *anomaly.Connection // nil unless rules ask for its events
	search     *searchState
	last       traffic.Origin // the latest packet
	held       int            // the memory that the above hold, as account last measured it

	bulkyPlace int32 // in worker.bulky, from 1; 0 if it is not there

	waiting lru.Link[openFlow] // in worker.waiting
	due     traffic.Time       // when the wait ends
}

// A worker owns a share of the flows.
type worker struct {
	share     []*Event // its part of the batch in hand
	options   Options
	flows     flow.Table[flowState]
	waiting   lru.List[openFlow] // flows with bytes that wait for the end of their turn, by due time
	bulky     []*openFlow        // flows that may hold large bodies
	assembler *reassembly.Assembler
	parser    *protocol.Parser
	origins   *decoder.Origins // of the parser's bytes
	detector  *detect.Detector
	scrutiny  traffic.Scrutiny // of the detector's rules
	conflicts uint64           // the assembler's count, as scrutinize last saw it
	search    *search          // nil without Options.Search
	held      int              // the sum of flowState.held
	tally     tally
	out       outbox
	detailer  detailer

	// What is being inspected. The assembler and the parser call the worker back, and these
	// tell it what the call is about.
	event        *Event
	flow         *openFlow // nil for a fragment
	dir          traffic.Direction
	icmp         traffic.ICMP   // zero unless the hits of a single packet are being reported
	chunk        *traffic.Chunk // nil outside Chunk
	chunkPending bool           // the chunk has not been to the detector

	// Scratch, kept so that nothing is allocated.
	where    detect.Conversation
	overdue  [256]*openFlow
	datagram traffic.Chunk
	marks    []decoder.Mark
	guess    protocol.Session
}

func newWorker(rules *detect.Ruleset, options Options) *worker {
	w := &worker{options: options, detector: rules.NewDetector(options.Builder), scrutiny: rules.Scrutiny()}
	spare := min(options.Memory/8, maxSpare)
	w.options.Memory -= spare
	w.assembler = reassembly.New(w, spare)
	w.parser = protocol.NewParser(rules.Needs(), w.message)
	w.origins = w.parser.FollowOrigins(w)
	// With less than a body takes as it grows, each would be garbage, which outruns the collector.
	w.parser.LimitSpare(min(w.options.Memory/2, maxSpare/4))
	if options.Search != nil {
		w.startSearch(spare)
	}
	if w.options.Details {
		w.keepRecords()
	}
	w.where.AllPlaces = options.Matches
	return w
}

// run handles an event, and passes its hits to w.out. Over the memory limit, it then frees some.
func (w *worker) run(e *Event) {
	w.event = e
	switch e.Kind {
	case Packet:
		w.packet(e)
	case Tick:
		w.timeOut(e.Now, e.Now)
	case Silence:
		w.timeOut(math.MaxInt64, math.MinInt64)
	case Close:
		for f := w.flows.Oldest(); f != nil && f.Step() < e.Before; f = w.flows.Oldest() {
			w.close(f)
		}
	case Swap:
		w.tally.retire(w.detector)
		w.detector = e.Rules.NewDetector(w.options.Builder)
		w.parser.SetNeeds(e.Rules.Needs())
		w.scrutiny, w.conflicts = e.Rules.Scrutiny(), w.assembler.Counts.Conflicts
	}
	if w.used() > w.options.Memory {
		w.relieve()
	}
}

// packet passes a packet to its flow's assembler or parser, and then to the rules on single
// packets. A fragment has no flow: its datagram comes later, as a packet of its own.
func (w *worker) packet(e *Event) {
	p := &e.Packet
	if p.IP.IsFragment() || !p.IsIP() {
		w.flow, w.where = nil, detect.Conversation{Time: p.Time, AllPlaces: w.options.Matches}
		w.reportPacket(w.detector.Packet(&w.where, p, false))
		return
	}
	isTCP := p.Proto == traffic.ProtoTCP && p.HasTransport
	f := w.flows.Find(&e.Key, e.FromHigher, p)
	if f != nil && isTCP && f.State.tcp.Superseded(f.Direction(e.FromHigher), p) {
		w.close(f)
		f = nil
	}
	if f == nil {
		f = w.open(e)
	}
	s, dir := &f.State, f.Direction(e.FromHigher)
	w.flow, s.last = f, traffic.Origin{Number: p.Number, Time: p.Time, Frames: e.Frames}
	f.Count(dir, p)
	f.Facts.FrameBytes[f.Role(dir)] += uint64(e.Length)
	if s.record != nil {
		s.record.count(e)
	}
	if e.Transfer != nil {
		w.parser.Announce(&s.session, dir, e.Transfer)
	}
	streamed := false
	if isTCP {
		streamed = w.assembler.Add(&s.tcp, dir, p, e.Frames)
		f.Facts.Bytes[f.Role(dir)] = s.tcp.Sent(dir)
	} else if p.Proto == traffic.ProtoUDP && p.HasTransport && (!p.IsTunnel() || p.Carried.BySourcePort) {
		w.dir = dir
		w.parser.Datagram(&s.session, dir, p.Payload)
	}
	if w.scrutiny != 0 {
		w.scrutinize(f, dir, p)
	}
	where := w.locate(dir, p.Time)
	if w.search == nil && where.App == traffic.AppUnknown && streamed && len(p.Payload) > 0 {
		where.App = w.guessApp(dir)
	}
	switch {
	case w.search != nil:
		w.search.packet(dir, p, streamed)
	case p.IsTunnel():
		w.inspectTunnel(where, p)
	default:
		w.reportPacket(w.detector.Packet(where, p, streamed))
	}
	w.flows.Touch(f, lifetime(f), e.Now, e.step)
	w.account(f)
}

// guessApp recognises the protocol from the bytes so far. The parser will do so when the turn
// ends, but rules on single packets run now. It works on a copy of the session, because in a
// connection picked up in mid-stream, earlier bytes may still come and change the answer.
func (w *worker) guessApp(dir traffic.Direction) traffic.App {
	w.guess = w.flow.State.session
	w.guess.Recognise(dir, w.flow.State.tcp.Opening(dir))
	return w.guess.App()
}

func (w *worker) open(e *Event) *openFlow {
	if f := w.flows.Crowded(&e.Key); f != nil {
		w.tally.evictions++
		w.close(f)
	}
	f := w.flows.Open(&e.Key, e.FromHigher, &e.Packet)
	f.State.session = protocol.NewSession(f.Facts.Client.Port(), f.Facts.Server.Port())
	if w.options.Details {
		f.State.record = &record{first: e.Packet.Number, vlans: e.Packet.VLANs}
	}
	w.tally.flows++
	return f
}

func lifetime(f *openFlow) flow.Lifetime {
	switch {
	case f.Facts.Proto != traffic.ProtoTCP:
		return flow.Datagrams
	case f.Facts.Established && !f.State.tcp.Closed():
		return flow.Connected
	}
	return flow.Brief
}

// account measures the memory that f holds, and keeps f in w.waiting while it has bytes that wait.
func (w *worker) account(f *openFlow) {
	s := &f.State
	held := s.tcp.Held() + s.session.Held() + s.rules.Size() + s.last.Frames.Size() + s.record.size() + s.search.size() + s.connection.Size()
	w.held, s.held = w.held+held-s.held, held
	w.setBulky(f, held >= bulkySize)
	if !s.tcp.Waiting() && !s.session.Unseen() {
		s.waiting.Remove()
	} else if !s.waiting.Listed() {
		s.due = w.event.Now.Add(maxTurnWait)
		w.waiting.Touch(&s.waiting, f)
	}
}

// timeOut inspects the bytes whose wait has ended by due, and closes the flows that have expired
// by now. It takes the flows in the order of their last packets, which is that of their hits.
func (w *worker) timeOut(due, now traffic.Time) {
	closeExpired := func(before uint64) {
		for f := w.flows.Expired(now); f != nil && f.Step() < before; f = w.flows.Expired(now) {
			w.close(f)
		}
	}
	overdue := w.overdue[:0]
	for f := w.waiting.Oldest(); f != nil && f.State.due <= due; f = w.waiting.Oldest() {
		f.State.waiting.Remove()
		overdue = append(overdue, f)
	}
	slices.SortFunc(overdue, func(a, b *openFlow) int { return cmp.Compare(a.Step(), b.Step()) })
	for _, f := range overdue {
		closeExpired(f.Step())
		w.flow = f
		w.assembler.Peek(&f.State.tcp)
		w.look(f)
		w.account(f)
	}
	closeExpired(math.MaxUint64)
	clear(w.overdue[:min(len(overdue), len(w.overdue))])
}

// close inspects all that f holds, and forgets it.
func (w *worker) close(f *openFlow) {
	w.flow = f
	w.assembler.Close(&f.State.tcp)
	f.State.record.end()
	w.held -= f.State.held
	f.State.waiting.Remove()
	w.setBulky(f, false)
	w.flows.Remove(f)
}

// locate tells the detector where the next input belongs.
func (w *worker) locate(dir traffic.Direction, at traffic.Time) *detect.Conversation {
	f := w.flow
	f.SetReversed(f.State.session.Reversed())
	c := &w.where
	c.Flow, c.State, c.Direction, c.App, c.Time, c.Turn = &f.Facts, &f.State.rules, f.Role(dir), f.State.session.App(), at, nil
	if w.chunk != nil {
		c.Turn, c.Unframed = w.chunk.Recent(), f.State.session.Unframed()
	}
	// Unless it is to be shown, a match's place only tells which of several segments brought it.
	c.RoughPlaces = !w.options.Matches && !w.options.Frames
	c.SkipPlaces = !w.options.Matches && (w.chunk == nil || w.isOneSegment(w.chunk))
	return c
}

// isOneSegment reports whether one packet is all that a hit in the chunk names or saves.
func (w *worker) isOneSegment(c *traffic.Chunk) bool {
	return len(c.Marks) == 1 || !w.options.Frames && c.Marks[len(c.Marks)-1].At == c.Start
}

// ends returns the sender and the receiver of what is being inspected.
func (w *worker) ends() (src, dst netip.AddrPort) {
	switch p := &w.event.Packet; {
	case w.flow == nil:
		return netip.AddrPortFrom(p.Src, 0), netip.AddrPortFrom(p.Dst, 0)
	case w.where.Direction == traffic.ToServer:
		return w.flow.Facts.Client, w.flow.Facts.Server
	}
	return w.flow.Facts.Server, w.flow.Facts.Client
}
