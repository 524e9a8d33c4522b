package protocol

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/websocket"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func overWebSocket(steps ...step) []step {
	return append([]step{client(get("/")), server("HTTP/1.1 101 Switching\r\nUpgrade: websocket\r\n\r\n")}, steps...)
}

// The frames with "Hello" are the examples of RFC 6455, 5.7, and RFC 7692, 7.2.3.
var websocketConversations = []conversation{
	{
		name: "masked, and in fragments around a ping",
		steps: overWebSocket(client("\x81\x85\x37\xfa\x21\x3d\x7f\x9f\x4d\x51\x58"),
			server("\x01\x03Hel", "\x89\x00", "\x80\x02lo", "\x82\x7e", sized(be16, numbered(200)))),
		app: websocket.App,
		buffers: buffers{
			websocket.Payload:     {"Hello", "Hel", "", "Hello", numbered(200)},
			websocket.Frames.Data: {"\x7f\x9f\x4d\x51\x58", "Hel", "lo", numbered(200)},
		},
		numbers: numbers{websocket.Opcode: {1, 1, 9, 0, 2}, websocket.Mask: {0x37fa213d}, websocket.Flags: {0x80, 0, 0x80, 0x80, 0x80}},
	},
	{
		name: "compressed: whole, against the last message, in fragments, and with a last block",
		steps: overWebSocket(server("\xc1\x07\xf2\x48\xcd\xc9\xc9\x07\x00", "\xc1\x05\xf2\x00\x11\x00\x00",
			"\x41\x03\xf2\x48\xcd", "\x80\x04\xc9\xc9\x07\x00", "\xc1\x08\xf3\x48\xcd\xc9\xc9\x07\x00\x00")),
		app: websocket.App, buffers: buffers{websocket.Payload: {"Hello", "Hello", "\xf2\x48\xcd", "Hello", "Hello"}},
	},
	{
		name:  "a gap in a frame",
		steps: overWebSocket(server("\x81\x09abc"), gap(traffic.ToClient, 4), server("hi", "\x81\x04next")),
		app:   websocket.App, buffers: buffers{websocket.Payload: {"abc", "next"}}, counts: Counts{decoder.Gap: 1},
	},
}

func TestWebSocket(t *testing.T) {
	long := "\x7f" + zeros(4) + sized(be32, zeros(600<<10))
	check(t, append(websocketConversations, conversation{
		name:  "past the limits, and not deflate",
		steps: overWebSocket(server("\x02", long, "\x80", long, "\x82\x7f", zeros(4), sized(be32, zeros(2<<20)), "\xc1\x01\xff")),
		app:   websocket.App, counts: Counts{decoder.MessageLimit: 2, decoder.BadCompression: 1},
		buffers: buffers{traffic.Event: {"websocket.reassembly_limit_reached", "websocket.skip_end_of_payload"}},
	}))
}

func FuzzWebSocket(f *testing.F) {
	for _, c := range websocketConversations {
		c.steps = c.steps[2:]
		f.Add(encodeSteps(c.steps), uint8(3))
	}
	fuzz(f, websocket.App)
}
