package protocol

import (
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/iec104"
	"github.com/dpimatch/dpimatch/internal/protocol/modbus"
	"github.com/dpimatch/dpimatch/internal/protocol/s7"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

var industrialConversations = slices.Concat(modbusConversations, dnp3Conversations, enipConversations, iec104Conversations, s7Conversations)

func TestIndustrial(t *testing.T) { check(t, industrialConversations) }

func FuzzModbus(f *testing.F) { fuzz(f, modbus.App, modbusConversations) }
func FuzzIEC104(f *testing.F) { fuzz(f, iec104.App, iec104Conversations) }
func FuzzS7(f *testing.F)     { fuzz(f, s7.App, s7Conversations) }

// eventsOf returns what a conversation must raise, given the names without their protocol's.
func eventsOf(app traffic.App, names ...string) buffers {
	for i := range names {
		names[i] = app.String() + "." + names[i]
	}
	return buffers{traffic.Event: names}
}

func modbusADU(transaction int, pdu ...string) string {
	return be16(transaction) + be16(0) + sized(be16, "\x01", strings.Join(pdu, ""))
}

const readTwo = "\x03\x00\x00\x00\x02"

var modbusConversations = []conversation{
	{
		name: "answers out of order", port: 502, app: modbus.App,
		steps: []step{
			client(modbusADU(1, readTwo), modbusADU(2, "\x0f\x00\x13\x00\x0a\x02\xcd\x01"), modbusADU(3, "\x08\x00\x00echo")),
			server(modbusADU(2, "\x0f\x00\x13\x00\x0a"), modbusADU(3, "\x88\x01"), modbusADU(1, "\x03\x04abcd")),
		},
		buffers: eventsOf(modbus.App),
		numbers: numbers{modbus.Function: {3, 15, 8, 15, 0x88, 3}},
	},
	{
		name: "faulty requests", port: 502, app: modbus.App,
		steps: []step{client(
			modbusADU(1, "\x03\x00\x00\x00\x7e"), modbusADU(2, "\x05\x00\x00\x12\x34"), modbusADU(3, readTwo, "x"), modbusADU(4, "\x00"),
			modbusADU(5, "\x10\x00\x00\x00\x02\x02ab"), "\x00\x06\x00\x07\x00\x02\x01\x07",
			modbusADU(7, "\x5a", zeros(300)), "\x00\x08\x00\x00\x20\x00", modbusADU(9, readTwo),
		)},
		buffers: eventsOf(modbus.App,
			"invalid_value", "invalid_value", "invalid_length", "invalid_function_code", "invalid_value", "invalid_protocol_id",
			"invalid_length", "invalid_length"),
		numbers: numbers{modbus.Function: {3, 5, 3, 0, 16, 90}},
		counts:  Counts{decoder.Malformed: 1},
	},
	{
		name: "faulty responses", port: 502, app: modbus.App,
		steps: []step{
			client(modbusADU(1, readTwo), modbusADU(2, "\x06\x00\x01\x00\x03"), modbusADU(3, readTwo)),
			server(modbusADU(1, "\x03\x02ab"), modbusADU(2, "\x06\x00\x01\x00\x04"), modbusADU(3, "\x83\x09"), modbusADU(3, "\x03\x04abcd")),
		},
		buffers: eventsOf(modbus.App, "value_mismatch", "value_mismatch", "invalid_exception_code", "unsolicited_response"),
	},
	{
		name: "a lost request is no event", port: 502, app: modbus.App,
		steps: []step{
			client(modbusADU(1, readTwo)), gap(traffic.ToServer, 15), client(modbusADU(3, readTwo)[3:]),
			server(modbusADU(2, "\x03\x04abcd")), client(modbusADU(4, "\x07")),
		},
		buffers: eventsOf(modbus.App),
		numbers: numbers{modbus.Function: {3, 3, 7}},
		counts:  Counts{decoder.Gap: 1},
	},
}

const (
	startLink     = "\x68\x04\x07\x00\x00\x00"
	interrogation = "\x68\x0e\x02\x00\x04\x00\x64\x01\x06\x00\x01\x00\x00\x00\x00\x14"
)

var iec104Conversations = []conversation{
	{
		name: "on another port", app: iec104.App,
		steps:   []step{client(startLink), server("\x68\x04\x0b\x00\x00\x00", "\x68\x04\x01\x00\x02\x00"), client(interrogation)},
		numbers: numbers{iec104.Format: {2, 2, 1, 0}, iec104.Type: {0, 0, 0, 100}},
	},
	{
		name: "faulty", port: 2404, app: iec104.App,
		steps:   []step{client(interrogation, "\x68\x05\x00\x00\x00\x00\x64", "\x00\x68\x04noise", startLink), server(interrogation[:8])},
		numbers: numbers{iec104.Format: {0, 0, 2, 0}, iec104.Type: {100, 0, 100}},
		counts:  Counts{decoder.Malformed: 2},
	},
}

func tpkt(content ...string) string {
	return "\x03\x00" + sized(func(n int) string { return be16(n + 4) }, content...)
}

var s7Conversations = []conversation{{
	name: "fragments and a digest", port: 102, app: s7.App,
	steps: []step{
		client(tpkt("\x06\xe0\x00\x00\x00\x01\x00")), server(tpkt("\x06\xd0\x00\x01\x00\x01\x00")),
		client(tpkt("\x02\xf0\x00"), tpkt("\x02\xf0\x00\x72\x01\x00\x20\x31\x00\x00\x04\xca"), tpkt("\x02\xf0\x80\x72\x01 is no header")),
		server(tpkt("\x02\xf0\x80\x72\xff\x01\x00"), tpkt("\x02\xf0\x80\x72\x03\x00\x26\x20", zeros(32), "\x32\x00\x00\x05\x42")),
	},
	numbers: numbers{s7.Opcode: {0x31, 0x32}, s7.Function: {0x4ca, 0x542}},
}}

// checkObject compares the protocol's object of an alert at the end of a conversation.
func checkObject(t *testing.T, c conversation, want string) {
	t.Helper()
	var needs traffic.Needs
	if descriptors[c.app].OutsideEVE {
		needs = traffic.Everything()
	}
	_, descriptions := transcribed(c.session(), c.steps, needs, true)
	if _, got, _ := strings.Cut(descriptions[len(descriptions)-1], `"tx_guessed":true,`); got != want+"}" {
		t.Errorf("%s:\n got %s\nwant %s}", c.name, got, want)
	}
}

func TestIndustrialObjects(t *testing.T) {
	const common = `{"transaction_id":1,"protocol_id":0,"unit_id":1,"function_raw":3,"function_code":"RdHoldRegs",` +
		`"access_type":"READ | HOLDING","category":"PUBLIC_ASSIGNED","error_flags":"NONE",`
	checkObject(t, modbusConversations[0],
		`"modbus":{"id":1,"request":`+common+`"read":{"address":0,"quantity":2}},"response":`+common+`"read":{"data":"abcd"}}}`)
	checkObject(t, iec104Conversations[0], `"iec104":{"apci_type":"I","receive_sequence":2,"send_sequence":1,"asdu":{"type_id":100,`+
		`"type":"C_IC_NA_1","objects":1,"cause":6,"negative":false,"test":false,"originator":0,"common_address":1}}`)
	checkObject(t, s7Conversations[0], `"s7commplus":{"version":3,"opcode_raw":50,"opcode":"response","function_raw":1346,"function":"setmultivar"}`)
	notified := conversation{port: 102, app: s7.App, steps: []step{server("\x03\x00\x00\x10\x02\xf0\x80\x72\x02\x00\x05\x33\x10\x00\x00\x74")}}
	checkObject(t, notified, `"s7commplus":{"version":2,"opcode_raw":51,"opcode":"notification"}`)
}

func TestAnObjectOutsideEVEWaitsForARuleOnItsProtocol(t *testing.T) {
	for _, c := range []conversation{iec104Conversations[0], s7Conversations[0]} {
		_, descriptions := transcribed(NewSession(40000, c.port), c.steps, traffic.Needs{}, true)
		if all := strings.Join(descriptions, ""); strings.Contains(all, ":") {
			t.Errorf("%s: got %s", c.name, all)
		}
	}
}
