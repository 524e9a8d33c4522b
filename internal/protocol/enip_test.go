package protocol

import (
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/enip"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func FuzzENIP(f *testing.F) { fuzz(f, enip.App, enipConversations) }

func enipPacket(command, session int, data ...string) string {
	joined := strings.Join(data, "")
	return le16(command) + le16(len(joined)) + le32(session) + zeros(16) + joined
}

func unconnected(cip ...string) string {
	return enipPacket(0x6f, 7, zeros(6), le16(2), zeros(4), le16(0xb2), sized(le16, cip...))
}

func connected(sequence int, cip string) string {
	return enipPacket(0x70, 7, zeros(6), le16(2), le16(0xa1), sized(le16, "conn"), le16(0xb1), sized(le16, le16(sequence), cip))
}

const (
	getName = "\x0e\x03\x20\x01\x24\x01\x30\x07"
	// A tag's name, and then a class of 16 bits and an instance of 32.
	readTag = "\x4c\x08\x91\x03tag\x00\x21\x00\x00\x03\x26\x00\x00\x00\x01\x00"
)

var enipConversations = []conversation{
	{
		name: "on another port", app: enip.App,
		steps: []step{
			client(enipPacket(0x65, 0, "\x01\x00\x00\x00")), server(enipPacket(0x65, 7, "\x01\x00\x00\x00")),
			client(connected(1, readTag), connected(2, getName)), server(connected(2, "\x8e\x00\x14\x01\x05\x01")),
		},
		buffers: buffers{enip.Services: {readTag, getName, "\x8e\x00\x14\x01\x05\x01"}, traffic.Event: nil},
		numbers: numbers{
			enip.Version: {1, 1}, enip.Classes: {0x300, 1, 1}, enip.Class: {0x300, 1}, enip.Instance: {0x10000, 1},
			enip.CIPStatus: {0x14}, enip.ExtendedStatuses: {0x105},
		},
	},
	{
		name: "routed", port: 44818, app: enip.App,
		steps: []step{client(
			unconnected("\x52\x02\x20\x06\x24\x01\x0a\x0e", sized(le16, getName), "\x01\x00\x01\x00"),
			unconnected("\x5b\x02\x20\x06\x24\x01", zeros(39), "\x0a\x12\x03a.b\x00\x34\x04", zeros(8), "\x20\x04\x24\x01"),
		)},
		numbers: numbers{enip.Service: {0x0e, 0x5b}, enip.Classes: {6, 6}, enip.Attribute: {7}, enip.PathClass: {4}},
	},
	{
		name: "identity", port: 44818, app: enip.App,
		steps: []step{
			datagram(client(enipPacket(0x63, 0))),
			datagram(server(enipPacket(0x63, 0, le16(1), le16(0x0c), sized(le16, le16(1), zeros(16), le16(5), le16(14), le16(58), "\x04\x03",
				le16(0x30), le32(99), "\x03PLC\x03")))),
		},
		buffers: buffers{enip.ProductName: {"PLC"}},
	},
	{
		name: "faults", port: 44818, app: enip.App,
		steps: []step{
			client(enipPacket(0x65, 0), unconnected(getName[:5]), unconnected("\x0a\x00", le16(2), le16(6), le16(2), getName), enipPacket(0x6f, 7, zeros(6), le16(1))),
			client(unconnected(getName)[:30]), gap(traffic.ToServer, 18), client(enipPacket(4, 0)),
		},
		buffers: eventsOf(enip.App, "invalid_pdu", "invalid_pdu", "invalid_pdu", "invalid_pdu"),
		numbers: numbers{enip.Command: {0x65, 0x6f, 0x6f, 0x6f, 0x6f, 4}},
		counts:  Counts{decoder.Malformed: 4, decoder.Gap: 1},
	},
}

func TestENIPObjects(t *testing.T) {
	checkObject(t, enipConversations[0], `"enip":{"request":{"command":"send_unit_data","status":"success","cip":{"service":"Get Attributes Single",`+
		`"path":[{"segment_type":"class","value":1},{"segment_type":"instance","value":1},{"segment_type":"attribute","value":7}],"class_name":"Identity"}},`+
		`"response":{"command":"send_unit_data","status":"success","cip":{"service":"Get Attributes Single","status":"Attribute Not Supported","status_extended":"0501"}}}`)
	checkObject(t, enipConversations[2], `"enip":{"request":{"command":"list_identity","status":"success"},"response":{"command":"list_identity",`+
		`"status":"success","identity":{"protocol_version":1,"revision":"4.3","vendor_id":"unknown-5","device_type":"Programmable Logic Controller",`+
		`"product_code":58,"status":48,"serial":99,"product_name":"PLC","state":3}}}`)
}

func TestThePortTellsWhoSpeaksFirst(t *testing.T) {
	if o := play(t, NewSession(44818, 3000), []step{client(enipPacket(4, 0))}, whole); o.app != enip.App || !o.reversed {
		t.Errorf("got %v, reversed %v", o.app, o.reversed)
	}
}
