package protocol

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/rfb"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestRFB(t *testing.T) { check(t, rfbConversations) }
func FuzzRFB(f *testing.F) { fuzz(f, rfb.App, rfbConversations) }

func rfbSteps(minor string, rest ...step) []step {
	return append([]step{server("RFB 003.008\n"), client("RFB 003.00" + minor + "\n")}, rest...)
}

var rfbDesktop = server(be16(800), be16(600), "\x20\x18\x00\x01\x00\xff\x00\xff\x00\xff\x10\x08\x00", zeros(3), sized(be32, "desk"), "pixels")

var rfbConversations = []conversation{
	{
		name: "3.8 without security", app: rfb.App,
		steps:   rfbSteps("8", server("\x01\x01"), client("\x01"), server(be32(0)), client("\x01"), rfbDesktop, gap(traffic.ToClient, 9), client("keys")),
		buffers: buffers{rfb.Name: {"desk"}, traffic.Event: nil},
		numbers: numbers{rfb.SecurityResult: {0, 0, 0}},
	},
	{
		name: "3.7 without security", app: rfb.App,
		steps:   rfbSteps("7", server("\x01\x01"), client("\x01\x00"), rfbDesktop),
		buffers: buffers{rfb.Name: {"desk"}, traffic.Event: nil},
	},
	{
		name: "3.3, refused", app: rfb.App,
		steps:   rfbSteps("3", server(be32(2), zeros(16)), client(zeros(16)), server(be32(1), sized(be32, "no"))),
		buffers: eventsOf(rfb.App),
		numbers: numbers{rfb.SecurityType: {2, 2, 2, 2, 2}, rfb.SecurityResult: {1, 1}},
	},
	faultyRFB("unimplemented_security_type", rfbSteps("8", server("\x01\x1e"), client("\x1e"), server("key"))),
	faultyRFB("unknown_security_result", rfbSteps("8", server("\x01\x01"), client("\x01"), server(be32(9)))),
	faultyRFB("confused_state", rfbSteps("8", client("\x01"))),
	faultyRFB("malformed_message", rfbSteps("x")),
}

func faultyRFB(event string, steps []step) conversation {
	return conversation{name: event, app: rfb.App, steps: steps, buffers: eventsOf(rfb.App, event), counts: Counts{decoder.Malformed: 1}}
}

func TestRFBObject(t *testing.T) {
	checkObject(t, rfbConversations[0], `"rfb":{"server_protocol_version":{"major":"003","minor":"008"},"client_protocol_version":{"major":"003","minor":"008"},`+
		`"authentication":{"security_type":1,"security_result":"OK"},"screen_shared":true,"framebuffer":{"width":800,"height":600,"name":"desk",`+
		`"pixel_format":{"bits_per_pixel":32,"depth":24,"big_endian":false,"true_color":true,"red_max":255,"red_shift":16,"green_max":255,`+
		`"green_shift":8,"blue_max":255,"blue_shift":0}}}`)
}
