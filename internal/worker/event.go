// Package worker runs flows through reassembly, protocol parsing and detection, on any number of goroutines.
//
// One goroutine turns its input into a sequence of events: packets, and everything that
// depends on time. A packet goes to the worker that has its flow, and any other event to all.
// A worker has no clock of its own, and hits are put in the order of their events, so the result
// is the same for any number of workers.
package worker

import (
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/packet/flow"
	"github.com/dpimatch/dpimatch/internal/packet/reassembly"
	"github.com/dpimatch/dpimatch/internal/rule/detect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Kind says what an Event asks for.
type Kind uint8

// The kinds of event.
const (
	Packet  Kind = iota // inspect Packet
	Tick                // the clock has reached Now
	Silence             // the input has stalled: inspect all that waits
	Close               // end the flows that were last active before the step Before
	Swap                // go on with Rules
)

// An Event is one step of the input.
type Event struct {
	Kind Kind
	Now  traffic.Time // which never goes back, unlike the time of packets

	Packet     traffic.Packet
	Key        flow.Key
	FromHigher bool
	Frames     *traffic.KeptFrame

	Before uint64
	Rules  *detect.Ruleset

	step uint64
}

// A Hit is a rule that matched, before thresholds. It owns its bytes.
type Hit struct {
	Rule *detect.Rule
	reassembly.Origin
	Src, Dst  netip.AddrPort
	Proto     traffic.IPProto
	ICMP      traffic.ICMP
	Direction traffic.Direction
	App       traffic.App
	FlowStart traffic.Time

	Buffer     string
	Start, End int
	Data       []byte
	Payload    []byte
	AllFrames  []*traffic.KeptFrame

	// step is that of the event. Within an event for all workers, hits follow their flows' last steps.
	step, flowStep uint64
}

// Options are the same for each worker.
type Options struct {
	Memory                   int // in bytes, for one worker
	Matches, Payload, Frames bool
}
