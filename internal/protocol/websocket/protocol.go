package websocket

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("websocket")

// Protocol describes WebSocket. It has no probe: HTTP hands its flow over.
var Protocol = decoder.Protocol{
	App:        App,
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: newHandler,
	Describe:   describe,
}

var schema traffic.Schema

// Payload is the one buffer.
var Payload = schema.Buffer(traffic.BufferInfo{
	Keyword: "websocket.payload",
	Doc:     "a frame's payload, unmasked; that of a message's last frame is the whole message, decompressed",
})

// The numbers.
var (
	Flags = schema.Number(traffic.NumberInfo{
		Keywords: []string{"websocket.flags"}, Syntax: traffic.Bitmask, Names: map[string]int64{"fin": final, "comp": compressed},
		Doc: "the top four bits of a frame's first byte",
	})
	Mask = schema.Number(traffic.NumberInfo{
		Keywords: []string{"websocket.mask"},
		Doc:      "a frame's masking key, if it has one",
	})
	Opcode = schema.Number(traffic.NumberInfo{
		Keywords: []string{"websocket.opcode"}, Names: opcodes,
		Doc: "a frame's opcode",
	})
)

// Frames are Suricata's frames.
var Frames = decoder.RecordFrames{
	Whole:  schema.Frame("websocket.pdu", "a frame as sent"),
	Header: schema.Frame("websocket.header", "a frame's header, with its masking key"),
	Data:   schema.Frame("websocket.data", "a frame's payload as sent, still masked"),
}

// The bits of a frame's events.
const (
	longFrame = 1 << iota
	longMessage
)

var events = schema.EventList("websocket.", "skip_end_of_payload", "reassembly_limit_reached")

var opcodes = map[string]int64{"continuation": 0, "text": 1, "binary": 2, "close": 8, "ping": 9, "pong": 10}
