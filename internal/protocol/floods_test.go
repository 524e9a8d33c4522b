package protocol

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dnp3"
	"github.com/dpimatch/dpimatch/internal/protocol/enip"
	"github.com/dpimatch/dpimatch/internal/protocol/modbus"
	"github.com/dpimatch/dpimatch/internal/protocol/mqtt"
)

// floods go past the limits of protocols that keep transactions open. They hold more
// than the free lists keep, so they are not among the conversations that allocate nothing.
var floods = []conversation{
	{
		name: "modbus", port: 502, app: modbus.App,
		steps:   []step{client(strings.Repeat(modbusADU(1, "\x07"), 503))},
		buffers: eventsOf(modbus.App, "flooded"),
		counts:  Counts{decoder.PipelineLimit: 3},
	},
	{
		name: "enip", port: 44818, app: enip.App,
		steps:   []step{client(strings.Repeat(enipPacket(4, 0), 1025))},
		buffers: eventsOf(enip.App, "too_many_transactions"),
		counts:  Counts{decoder.PipelineLimit: 1},
	},
	{
		name: "mqtt", app: mqtt.App,
		steps: []step{
			connect3, connack3, client(mqttPacket(0x30, mqttText("t"), zeros(1<<20)), mqttPacket(0x34, mqttText("t"), be16(0))),
			server(strings.Repeat(mqttPacket(0x50, be16(0)), 32)),
			client(repeatedFrames(1024, func(i int) string { return mqttPacket(0x32, mqttText("t"), be16(1+i)) })),
		},
		buffers: eventsOf(mqtt.App, "too_many_messages", "too_many_transactions"),
		counts:  Counts{decoder.MessageLimit: 1, decoder.PipelineLimit: 1},
	},
	{
		name: "dnp3", app: dnp3.App,
		steps: []step{client(
			dnp3Frame(2, "\x40\xc0\x01"), repeatedFrames(25, func(i int) string { return dnp3Frame(2, u8(1+i), strings.Repeat("\x3c\x02\x06", 83)) }),
			dnp3Frame(2, "\x9a\x3c\x02\x06"),
			dnp3Frame(2, "\x40\xc0\x02\x46\x05\x5b\x01\xff\xff"), repeatedFrames(70, func(i int) string { return dnp3Frame(2, u8((1+i)%64), zeros(249)) }),
			repeatedFrames(33, func(i int) string { return dnp3Frame(i, "\x40\xc0\x01") }),
		)},
		buffers: eventsOf(dnp3.App, "too_many_objects", "too_long_reassembly", "flooded"),
		counts:  Counts{decoder.MessageLimit: 2, decoder.StreamLimit: 1},
	},
}

func repeatedFrames(n int, frame func(i int) string) string {
	var frames strings.Builder
	for i := range n {
		frames.WriteString(frame(i))
	}
	return frames.String()
}

func TestFloods(t *testing.T) {
	check(t, floods)
	for _, c := range floods {
		checkCuts(t, c.session(), c.steps, rand.New(rand.NewPCG(1, 2)), 1460)
	}
}
