// Package worker runs flows through reassembly, protocol parsing and detection, on any number of goroutines.
//
// One goroutine turns its input into a sequence of events: packets, and everything that
// depends on time. Each event gets the next number, its step. A packet goes to the one worker
// that has its flow, and any other event to all of them:
//
//	step       1         2         3      4
//	event      packet A  packet B  tick   packet A
//	worker 0   runs it             runs   runs it
//	worker 1             runs it   runs
//
// A worker has no clock of its own, and hits are delivered in the order of their steps. So the
// result is the same for any number of workers, as long as none has to evict flows.
package worker

import (
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/packet/flow"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/rule/grep"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Kind says what an Event asks for.
type Kind uint8

// The kinds of event.
const (
	Packet  Kind = iota // inspect Packet
	Tick                // the clock has reached Now
	Silence             // the input has stalled: inspect the bytes that wait for the end of their turn
	Close               // end the flows that were last active before the step Before
	Swap                // go on with Rules
)

// An Event is one step of the input.
type Event struct {
	Kind Kind
	Now  traffic.Time // which never goes back, unlike the time of packets

	Packet     traffic.Packet
	Key        flow.Key
	Length     int                // of the frame, on the wire
	FromHigher bool               // what Key.Set returned
	Frames     *traffic.KeptFrame // the frames that carried Packet, with Options.Frames
	Transfer   *ftpdata.Transfer  // if an FTP control connection has announced the flow

	Before uint64          // for Close
	Rules  *detect.Ruleset // for Swap

	step uint64
}

// A Hit is a rule that matched, before thresholds. It owns its bytes.
type Hit struct {
	Rule *detect.Rule
	traffic.Origin
	Src, Dst  netip.AddrPort
	Proto     traffic.IPProto
	ICMP      traffic.ICMP
	Direction traffic.Direction
	App       traffic.App
	FlowStart traffic.Time
	OnTunnel  bool // the packet is a tunnel's own
	Lookups   *detect.Lookups

	// With Options.Matches: the rule matched Data[Start:End] of the buffer so named.
	Buffer     string
	Start, End int
	Data       []byte
	Places     []detect.Place // of each content and pcre

	// With Options.Details. A fragment has no flow, and so no FlowID and no Extent.
	FlowID  uint64
	Extent  *flow.Extent // the worker sets its Last, so read that only after Pool.Drain
	Details []byte       // a JSON object

	Payload   []byte               // with Options.Payload
	AllFrames []*traffic.KeptFrame // with Options.Frames

	part *part // instead of a Rule: see joiner

	// Hits are sorted by the step of their event. One event, such as a Tick, can end flows in
	// several workers: those hits are sorted by flowStep, the step of each flow's last packet.
	step, flowStep uint64
}

// Options are the same for each worker.
type Options struct {
	Builder                           *pcre.Builder // may be nil
	Search                            *grep.Pattern // runs in place of the rules, unless it is nil
	Memory                            int           // in bytes, for one worker
	Matches, Payload, Frames, Details bool          // which of the optional fields of a Hit to fill in
}
