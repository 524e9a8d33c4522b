package decoder

import "github.com/dpimatch/dpimatch/internal/traffic"

// A Protocol is the descriptor of an application protocol: all that the rest of the program
// knows of it. Each protocol's package exports one, and package protocol lists them.
type Protocol struct {
	App    traffic.App // its id and its names, from traffic.NewApp
	Probes []Probe
	// Schemas hold the buffers, numbers and events of its messages.
	Schemas []*traffic.Schema

	// NewHandler is nil for a protocol that is recognised but not decoded. Its result is a
	// StreamHandler, a DatagramHandler or both.
	NewHandler func(*Env) Handler
	// Describe, if it is set, gives alerts the protocol's object, from the Transcript that the decoder keeps.
	Describe Describer
	// OutsideEVE says that Suricata's schema lacks that object. Alerts then have it only if
	// a rule uses the protocol's keywords, so that Suricata's own rules always give valid records.
	OutsideEVE bool

	// Becomes, if it is set, is a protocol without a handler, of which this one's decoder may find a flow to be.
	Becomes traffic.App
	// HandsOver says that the decoder can find that its flow goes on in another protocol.
	// It then runs even if no rule needs anything in Schemas.
	HandsOver bool
	// Unframed says that nothing but a line's end shows that a side has finished speaking.
	Unframed bool
}

// A Handler holds what one goroutine's flows of one protocol share.
type Handler any

// A Trimmer is a Handler that adds to Env.Shared memory which it can give up.
type Trimmer interface{ Trim() }

// A StreamHandler is the Handler of a protocol that runs over TCP.
type StreamHandler interface {
	// OpenStream returns the decoder for a new flow.
	OpenStream() StreamDecoder
}

// A DatagramHandler is the Handler of a protocol that runs over UDP.
type DatagramHandler interface {
	// OpenDatagrams returns the decoder for a new flow.
	OpenDatagrams() DatagramDecoder
}

// A Decoder is the state of one flow. What it takes from a FreeList or holds in a Buffer
// counts as that flow's memory. Its directions are the protocol's own: a client sends ToServer.
type Decoder interface {
	// Close emits what one direction still holds.
	Close(dir traffic.Direction)
	// Release returns the decoder and its memory to their pools. It emits nothing.
	Release()
}

// A StreamDecoder follows one TCP flow.
type StreamDecoder interface {
	Decoder
	// Stream takes the next bytes of one direction.
	Stream(dir traffic.Direction, data []byte)
	// Gap says that the next n bytes are missing.
	Gap(dir traffic.Direction, n int)
}

// A Flusher is a StreamDecoder that collects bodies or files.
type Flusher interface {
	// Flush passes on those of one direction that have not ended.
	Flush(dir traffic.Direction, why Flush)
}

// A DatagramDecoder follows one UDP flow.
type DatagramDecoder interface {
	Decoder
	// Datagram takes the payload of one packet.
	Datagram(dir traffic.Direction, data []byte)
}

// Stateless is for a protocol whose datagrams stand alone. A handler that embeds it can be
// the DatagramDecoder of all its flows, which then take no memory.
type Stateless struct{}

// Close has nothing to emit.
func (Stateless) Close(traffic.Direction) {}

// Release has nothing to return.
func (Stateless) Release() {}
