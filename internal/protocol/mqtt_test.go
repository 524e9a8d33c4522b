package protocol

import (
	"encoding/binary"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/mqtt"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestMQTT(t *testing.T) { check(t, mqttConversations) }
func FuzzMQTT(f *testing.F) { fuzz(f, mqtt.App, mqttConversations) }

func varint(n int) string { return string(binary.AppendUvarint(nil, uint64(n))) }

func mqttPacket(header int, fields ...string) string { return u8(header) + sized(varint, fields...) }

func mqttText(text string) string { return sized(be16, text) }

var (
	connect3 = client(mqttPacket(0x10, mqttText("MQTT"), "\x04\x02\x00\x3c", mqttText("id")))
	connack3 = server(mqttPacket(0x20, "\x00\x00"))
)

var mqttConversations = []conversation{
	{
		name: "version 5", app: mqtt.App,
		steps: []step{
			client(mqttPacket(0x10, mqttText("MQTT"), "\x05\x84\x00\x3c", sized(varint, "\x21\x00\x14\x26", mqttText("k"), mqttText("v")),
				mqttText("id"), "\x00", mqttText("last"), mqttText("gone"), mqttText("user"))),
			server(mqttPacket(0x20, "\x00\x86\x00")),
		},
		buffers: buffers{mqtt.Username: {"user", "user"}, mqtt.WillMessage: {"gone", "gone"}, mqtt.Password: nil, traffic.Event: nil},
		numbers: numbers{mqtt.ReasonCodes: {0x86}, mqtt.Version: {5, 5}},
	},
	{
		name: "a long will", app: mqtt.App,
		steps: []step{
			client(mqttPacket(0x10, mqttText("MQTT"), "\x04\x84\x00\x3c", mqttText("id"), mqttText("last"), mqttText(numbered(17000)), mqttText("user"))),
			connack3,
		},
		buffers: buffers{mqtt.Username: {"user", "user"}},
	},
	{
		name: "both sides use one id", app: mqtt.App,
		steps: []step{
			connect3, connack3, client(mqttPacket(0x32, mqttText("up"), be16(1), numbered(5000))),
			server(mqttPacket(0x34, mqttText("down"), be16(1), "m")), client(mqttPacket(0x50, be16(1))),
			server(mqttPacket(0x40, be16(1)), mqttPacket(0x62, be16(1))), client(mqttPacket(0x70, be16(1))),
		},
		buffers: buffers{mqtt.Topic: {"up", "down", "down", "up", "down", "down"}, mqtt.Message: {numbered(5000), "m", "m", numbered(5000), "m", "m"}, traffic.Event: nil},
	},
	{
		name: "out of turn", port: 1883, app: mqtt.App,
		steps: []step{
			connack3, client(mqttPacket(0xc0)), connect3, connack3, connect3,
			server(mqttPacket(0x40, be16(1)), mqttPacket(0x90, be16(1), "\x00"), mqttPacket(0xb0, be16(1)), mqttPacket(0), mqttPacket(0x36, mqttText("t"), be16(1))),
		},
		buffers: eventsOf(mqtt.App, "missing_connect", "unintroduced_message", "double_connect",
			"missing_publish", "missing_subscribe", "missing_unsubscribe", "unassigned_msg_type", "invalid_qos_level"),
	},
	{
		name: "malformed", app: mqtt.App,
		steps: []step{
			connect3, connack3, client(mqttPacket(0x32, mqttText("t")), mqttPacket(0x82, be16(1), mqttText("t")), "\x30\xff\xff\xff\xff\x30\x00"),
		},
		buffers: eventsOf(mqtt.App, "malformed_traffic", "missing_msg_id", "malformed_traffic", "malformed_traffic"),
		counts:  Counts{decoder.Malformed: 3},
	},
	{
		name: "a gap within a message", app: mqtt.App,
		steps: []step{
			connect3, connack3, client("\x30\x0d", mqttText("t"), "abc"), gap(traffic.ToServer, 4), client("hij", mqttPacket(0x30, mqttText("u"), "next")),
		},
		buffers: buffers{mqtt.Message: {"abc", "next"}, traffic.Event: nil},
		counts:  Counts{decoder.Gap: 1},
	},
}

func TestMQTTObject(t *testing.T) {
	const header = `{"qos":0,"retain":false,"dup":false,`
	checkObject(t, mqttConversations[0], `"mqtt":{"connect":`+header+`"protocol_string":"MQTT","protocol_version":5,"client_id":"id",`+
		`"flags":{"clean_session":false,"password":false,"username":true,"will":true,"will_retain":false},"username":"user",`+
		`"will":{"topic":"last","message":"gone"},"properties":{"receive_maximum":20,"user_properties":[{"name":"k","value":"v"}]}},`+
		`"connack":`+header+`"session_present":false,"return_code":134}}`)
}
