// Package decoder holds what all protocol decoders share: the descriptor of a protocol, pooled
// memory, and readers that hide where a stream was cut into segments. They copy only the
// lines or records that span a cut.
package decoder

import (
	"github.com/dpimatch/dpimatch/internal/base/pool"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Handover ends a decoder because its flow goes on in another protocol.
type Handover struct {
	Due     bool
	Next    traffic.App // AppUnknown if the probes must find out
	Request []byte      // in scratch memory: the head of the HTTP/1 request that Next goes on to answer
	Rest    []byte      // the bytes of the current call that belong to Next
}

// An Ending says why the bodies that end in the current call do so.
type Ending uint8

// The endings. After any but the first, the sender's body has more bytes than were seen.
const (
	Natural Ending = iota
	Lost           // in a gap, or at a limit that has been counted
	Evicted        // with their flow, at the memory limit
)

// Env is what all the decoders of one goroutine share: the needs of the rules, the way to
// emit messages, and memory.
type Env struct {
	Origins
	Needs    traffic.Needs
	Counts   Counts
	Handover Handover
	// Upgrade is the Request of the Handover for which a decoder is being opened.
	Upgrade []byte
	// App is the protocol of the TCP flow in hand. A decoder may change it to the one that its descriptor Becomes.
	App *traffic.App
	// Held is the pooled memory in use, in bytes. The parser reads it before and after each
	// call to a decoder, and charges the difference to that decoder's flow.
	Held int
	// Shared is the memory that handlers keep for all flows, such as decompressors.
	Shared int
	// Unseen says that the current call has added to a body bytes that rules have yet to see,
	// and Finished that it has ended a body.
	Unseen, Finished bool
	Ending           Ending

	// FindTranscript returns the transcript of the flow in hand. It is nil if none are kept.
	FindTranscript func() *Transcript

	emit       func(*traffic.Message)
	message    traffic.Message
	frame      frame
	taps       FreeList[Tap]
	longFrames FreeList[LongFrame]
	scratch    []byte
	pool       pool.Buffers[[]byte]
}

// NewEnv returns an Env that passes to emit the messages of its decoders.
func NewEnv(emit func(*traffic.Message)) *Env {
	return &Env{emit: emit, pool: pool.Buffers[[]byte]{Limit: maxSpareBytes}}
}

// Count records that something was left uninspected.
func (e *Env) Count(c Cause) { e.Counts[c]++ }

// Wants reports whether a message with these buffers and numbers can interest a rule.
func (e *Env) Wants(offer *traffic.Needs) bool { return e.Needs.Overlaps(offer) }

// Message returns the goroutine's one message, reset, for the caller to complete and Emit.
func (e *Env) Message(app traffic.App, dir traffic.Direction, section traffic.Section, fresh *traffic.BufferSet, source traffic.Source) *traffic.Message {
	e.message.Reset(app, dir, section, fresh, source)
	return &e.message
}

// Emit passes m to the callback, and then frees all scratch memory.
func (e *Env) Emit(m *traffic.Message) {
	e.emit(m)
	e.scratch = e.scratch[:0]
}

// scratchSize holds several normalized copies of the largest head.
const scratchSize = 512 << 10

// Scratch returns an empty slice with room for n bytes, valid until the next Emit returns.
func (e *Env) Scratch(n int) []byte {
	if n > cap(e.scratch)-len(e.scratch) {
		e.scratch = make([]byte, 0, max(len(e.scratch)+n, scratchSize))
	}
	start := len(e.scratch)
	e.scratch = e.scratch[:start+n]
	return e.scratch[start : start : start+n]
}

// Bare gives a traffic.Source that embeds it no fields and no numbers.
type Bare struct{}

// Field finds no field.
func (Bare) Field(traffic.Buffer, string) ([]byte, bool) { return nil, false }

// Number finds no number.
func (Bare) Number(traffic.Number) (int64, bool) { return 0, false }

// Only returns value as a buffer's one value; nil means that it has none.
func Only(value []byte, i int) ([]byte, bool) {
	if i != 0 || value == nil {
		return nil, false
	}
	return value, true
}

// CountShort records a body that its sender ended before the declared end.
func (e *Env) CountShort() {
	if e.Ending == Natural {
		e.Count(ShortBody)
	}
}
