package mqtt

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("mqtt")

// Protocol describes MQTT.
var Protocol = decoder.Protocol{
	App: App,
	Probes: []decoder.Probe{
		{Rank: decoder.Signature, Stream: probeShort},
		{Rank: decoder.Binary, Stream: probeConnect},
		{Rank: decoder.PortOnly, Stream: probePort},
	},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

// probeConnect recognises the protocol's name, after a length of up to three bytes.
func probeConnect(data []byte, _ decoder.Ports) decoder.Verdict {
	const name, oldName = "\x00\x04MQTT", "\x00\x06MQIsdp"
	return decoder.Prefix(data, decoder.FromClient,
		"\x10?"+name, "\x10??"+name, "\x10???"+name, "\x10?"+oldName, "\x10??"+oldName, "\x10???"+oldName)
}

const port = 1883

// probeShort recognises an acknowledgement or a ping on the port. Such a turn is over before the later probes can decide.
func probeShort(data []byte, ports decoder.Ports) decoder.Verdict {
	const maxLength = 8
	switch h := header(data[0]); {
	case !ports.Has(port) || !isRegular(h) || h.kind() == publish:
		return decoder.No
	case len(data) < 2:
		return decoder.More
	}
	return ports.Sender(port).If(data[1] <= maxLength)
}

// probePort takes any packet on the port, as Suricata does.
func probePort(data []byte, ports decoder.Ports) decoder.Verdict {
	return decoder.FromEither.If(ports.Has(port) && header(data[0]).kind() != unassigned && header(data[0]).qos() != invalidQoS)
}

var schema traffic.Schema

// The buffers.
var (
	ProtocolName = ofConnect("protocol_string", "the protocol's name, such as MQTT")
	ClientID     = ofConnect("clientid", "the name that the client gives itself")
	Username     = ofConnect("username", "the user's name")
	Password     = ofConnect("password", "the password")
	WillTopic    = ofConnect("willtopic", "the topic of the client's will")
	WillMessage  = ofConnect("willmessage", "the message of the client's will")

	Topic   = schema.Buffer(traffic.BufferInfo{Keyword: "mqtt.publish.topic", Doc: "the topic of a PUBLISH"})
	Message = schema.Buffer(traffic.BufferInfo{Keyword: "mqtt.publish.message", Doc: "the message of a PUBLISH"})

	Subscribed = schema.Buffer(traffic.BufferInfo{
		Keyword: "mqtt.subscribe.topic", Directions: traffic.Requests, Many: true, Doc: "each topic filter of a SUBSCRIBE",
	})
	Unsubscribed = schema.Buffer(traffic.BufferInfo{
		Keyword: "mqtt.unsubscribe.topic", Directions: traffic.Requests, Many: true, Doc: "each topic filter of an UNSUBSCRIBE",
	})
)

func ofConnect(name, doc string) traffic.Buffer {
	return schema.Buffer(traffic.BufferInfo{Keyword: "mqtt.connect." + name, Directions: traffic.Requests, Doc: doc})
}

// The numbers.
var (
	Types = schema.Number(traffic.NumberInfo{
		Keywords: []string{"mqtt.type"}, Many: true, Names: types.InRules(), Doc: "the type of each packet of a transaction",
	})
	ReasonCodes = schema.Number(traffic.NumberInfo{
		Keywords: []string{"mqtt.reason_code", "mqtt.connack.return_code"}, Many: true,
		Doc: "each reason code, return code or granted QoS of a transaction",
	})
	Flags = schema.Number(traffic.NumberInfo{
		Keywords: []string{"mqtt.flags"}, Syntax: traffic.Bitmask, Names: map[string]int64{"dup": dupBit, "retain": retainBit},
		Doc: "the flags of the first packet of a transaction that the client began",
	})
	QoS = schema.Number(traffic.NumberInfo{
		Keywords: []string{"mqtt.qos"}, Many: true, Doc: "the QoS level of each packet of a transaction that the client began",
	})
	Version = schema.Number(traffic.NumberInfo{
		Keywords: []string{"mqtt.protocol_version"}, Doc: "the version in the connection's CONNECT, in each transaction that the client began",
	})
	ConnectFlags = schema.Number(traffic.NumberInfo{
		Keywords: []string{"mqtt.connect.flags"}, Syntax: traffic.Bitmask, Names: connectFlags, Doc: "the flags of a CONNECT",
	})
	SessionPresent = schema.Number(traffic.NumberInfo{
		Keywords: []string{"mqtt.connack.session_present"}, Names: map[string]int64{"yes": 1, "true": 1, "no": 0, "false": 0},
		Doc: "whether a CONNACK resumes a session",
	})
)

var types = decoder.CodeNames{
	unassigned: "unassigned", connect: "connect", connack: "connack", publish: "publish", puback: "puback",
	pubrec: "pubrec", pubrel: "pubrel", pubcomp: "pubcomp", subscribe: "subscribe", suback: "suback",
	unsubscribe: "unsubscribe", unsuback: "unsuback", pingreq: "pingreq", pingresp: "pingresp", disconnect: "disconnect",
	auth: "auth",
}

var connectFlags = map[string]int64{"username": usernameBit, "password": passwordBit, "will_retain": 0x20, "will": willBit, "clean_session": 2}

var frames = decoder.RecordFrames{
	Whole:  schema.Frame("mqtt.pdu", "a packet"),
	Header: schema.Frame("mqtt.header", "a packet's fixed header: its type, flags and length"),
	Data:   schema.Frame("mqtt.data", "a packet without its fixed header"),
}

// The events.
var (
	// missingEvents has, for the packets that begin a transaction, the event of an answer to none.
	missingEvents = [...][]byte{
		connect:     schema.Event("mqtt.missing_connect"),
		publish:     schema.Event("mqtt.missing_publish"),
		subscribe:   schema.Event("mqtt.missing_subscribe"),
		unsubscribe: schema.Event("mqtt.missing_unsubscribe"),
	}
	doubleConnectEvent   = schema.Event("mqtt.double_connect")
	unintroducedEvent    = schema.Event("mqtt.unintroduced_message")
	invalidQoSEvent      = schema.Event("mqtt.invalid_qos_level")
	missingIDEvent       = schema.Event("mqtt.missing_msg_id")
	unassignedEvent      = schema.Event("mqtt.unassigned_msg_type")
	tooManyOpenEvent     = schema.Event("mqtt.too_many_transactions")
	tooManyMessagesEvent = schema.Event("mqtt.too_many_messages")
	malformedEvent       = schema.Event("mqtt.malformed_traffic")
)
