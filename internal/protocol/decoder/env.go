// Package decoder holds what all protocol decoders share: their interfaces, pooled memory, and
// readers that hide how a stream was cut while copying only what straddles a cut.
package decoder

import (
	"github.com/dpimatch/dpimatch/internal/base/pool"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Decoder follows one TCP flow of one protocol. Directions are the protocol's own.
type Decoder interface {
	// Stream takes the next bytes of one direction.
	Stream(dir traffic.Direction, data []byte)
	// Gap says that the next n bytes are missing.
	Gap(dir traffic.Direction, n int)
	// Close emits what one direction still holds.
	Close(dir traffic.Direction)
	// Release returns the decoder and its memory to their pools. It emits nothing.
	Release()
}

// A Handler holds what one goroutine's flows of one protocol share.
type Handler interface {
	// Open returns the decoder for a new flow.
	Open() Decoder
}

// A DatagramHandler is a Handler whose protocol also runs over UDP.
type DatagramHandler interface {
	Datagram(dir traffic.Direction, data []byte)
}

// A Handover ends a decoder because its flow goes on in another protocol.
type Handover struct {
	Due  bool
	Next traffic.App // AppUnknown asks for recognition
	Rest []byte      // the bytes of the current call that belong to Next
}

// Env is one goroutine's surroundings for decoders.
type Env struct {
	Needs    traffic.Needs
	Counts   Counts
	Handover Handover
	// Held is the pooled memory in use, in bytes. Its change over a call is that flow's.
	Held int

	emit    func(*traffic.Message)
	message traffic.Message
	scratch []byte
	pool    pool.Buffers[[]byte]
}

// NewEnv returns an Env that passes to emit the messages that have something in needs.
func NewEnv(needs traffic.Needs, emit func(*traffic.Message)) *Env {
	return &Env{Needs: needs, emit: emit, pool: pool.Buffers[[]byte]{Limit: maxSpareBytes}}
}

// Count records that something was left uninspected.
func (e *Env) Count(c Cause) { e.Counts[c]++ }

// Wants reports whether a message with these buffers and facts can interest a rule.
func (e *Env) Wants(offer traffic.Needs) bool { return e.Needs.Overlaps(offer) }

// Message returns the goroutine's one message, reset, for the caller to complete and Emit.
func (e *Env) Message(app traffic.App, dir traffic.Direction, part traffic.Part, fresh traffic.BufferSet, source traffic.Source) *traffic.Message {
	e.message.Reset(app, dir, part, fresh, source)
	return &e.message
}

// Emit passes m to the callback, and then frees all scratch memory.
func (e *Env) Emit(m *traffic.Message) {
	e.emit(m)
	e.scratch = e.scratch[:0]
}

// scratchSize holds several normalized copies of the largest head or piece.
const scratchSize = 512 << 10

// Scratch returns an empty slice with room for n bytes, valid until the next Emit returns.
func (e *Env) Scratch(n int) []byte {
	if n > cap(e.scratch)-len(e.scratch) {
		e.scratch = make([]byte, 0, max(n, scratchSize))
	}
	start := len(e.scratch)
	e.scratch = e.scratch[:start+n]
	return e.scratch[start : start : start+n]
}

// Offer describes a protocol's messages: the buffers from first to last, Payload, and facts.
func Offer(first, last traffic.Buffer, facts ...traffic.Fact) traffic.Needs {
	buffers := traffic.BufferRange(first, last)
	buffers.Add(traffic.Payload)
	return traffic.Needs{Buffers: buffers, Facts: traffic.Facts(facts...)}
}

// Bare gives a traffic.Source that embeds it no fields and no facts.
type Bare struct{}

// Field finds no field.
func (Bare) Field(traffic.Buffer, string) ([]byte, bool) { return nil, false }

// Fact finds no fact.
func (Bare) Fact(traffic.Fact) (int64, bool) { return 0, false }

// Only returns value as a buffer's one value; nil means that it has none.
func Only(value []byte, i int) ([]byte, bool) {
	if i != 0 || value == nil {
		return nil, false
	}
	return value, true
}
