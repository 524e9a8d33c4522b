package enip

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id. Snort calls the service cip.
var App = traffic.NewApp("enip", "cip")

// Protocol describes EtherNet/IP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probe, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

// probe recognises a header on its ports, and elsewhere the request that opens a session.
func probe(data []byte, ports decoder.Ports) decoder.Verdict {
	const port, ioPort = 44818, 2222
	switch isOnPort := ports.Has(port) || ports.Has(ioPort); {
	case !isOnPort && data[0] != registerSession:
		return decoder.No
	case !isOnPort:
		return decoder.Prefix(data, decoder.FromClient, "\x65\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00????????\x00\x00\x00\x00\x01\x00")
	case len(data) < headerSize:
		return decoder.More.If(commands[int64(data[0])] != "")
	}
	return ports.Sender(port).If(packet(data).isPlausible())
}

var schema traffic.Schema

// The buffers.
var (
	Services = schema.Buffer(traffic.BufferInfo{
		Keyword: "cip_service", Many: true,
		Doc: "each CIP message, of which the keyword's value tests the service, and for Suricata the class and attribute",
	})
	ProductName = schema.Buffer(traffic.BufferInfo{
		Keyword: "enip.product_name", Directions: traffic.Responses, Doc: "the product's name in an identity",
	})
	ServiceName = schema.Buffer(traffic.BufferInfo{
		Keyword: "enip.service_name", Directions: traffic.Responses, Doc: "the name of the first service in a list, in its 16 bytes",
	})
)

// The numbers of the encapsulation.
var (
	Command = schema.Number(traffic.NumberInfo{Keywords: []string{"enip_command"}, Names: commands.InRules(), Doc: "the header's command"})
	Status  = schema.Number(traffic.NumberInfo{Keywords: []string{"enip.status"}, Names: statuses.InRules(), Doc: "the header's status"})

	Version      = number("enip.protocol_version", "the version in a session's registration, an identity or a list of services")
	capabilities = number("enip.capabilities", "the flags of the first service in a list")
)

// identityFields are the plain numbers of an identity, by their place in it.
var identityFields = [...]struct {
	number   traffic.Number
	at, size int
}{
	{number("enip.vendor_id", "the vendor in an identity"), vendorAt, 2},
	{number("enip.device_type", "the type of device in an identity"), deviceTypeAt, 2},
	{number("enip.product_code", "the product's code in an identity"), productCodeAt, 2},
	{number("enip.identity_status", "the status in an identity"), identityStatusAt, 2},
	{number("enip.serial", "the serial number in an identity"), serialAt, 4},
}

var (
	revision = number("enip.revision", "the major revision in an identity times 256, plus the minor")
	state    = number("enip.state", "the state in an identity")
)

// Suricata's numbers of CIP are those of a message and of the ones in a Multiple Service Packet.
var (
	Classes          = list("enip.cip_class", "each class in the path of a request, also in its response")
	Instances        = list("enip.cip_instance", "each instance in the path of a request, also in its response")
	Attributes       = list("enip.cip_attribute", "each attribute in the path or list of a request, also in its response")
	Statuses         = list("enip.cip_status", "the general status of each CIP response")
	ExtendedStatuses = list("enip.cip_extendedstatus", "the first word of each CIP response's extended status")
)

// Snort's numbers of CIP are those of one message: the one that an Unconnected Send carries, or else the outermost.
var (
	Service   = schema.Number(traffic.NumberInfo{Doc: "the service of a CIP message"})
	Class     = number("cip_class", "the last class in a CIP request's path")
	Instance  = number("cip_instance", "the last instance in a CIP request's path")
	Attribute = number("cip_attribute", "the last attribute in a CIP request's path")
	PathClass = number("cip_conn_path_class", "the last class in the connection path of a Forward Open")
	CIPStatus = number("cip_status", "the general status of a CIP response")
	// Both are a traffic.Direction.
	CIPSide = schema.Number(traffic.NumberInfo{Doc: "whether a CIP message is a request or a response"})
	Side    = schema.Number(traffic.NumberInfo{Doc: "whether the client or the server sent the message"})
)

func number(keyword, doc string) traffic.Number {
	return schema.Number(traffic.NumberInfo{Keywords: []string{keyword}, Doc: doc})
}

func list(keyword, doc string) traffic.Number {
	return schema.Number(traffic.NumberInfo{Keywords: []string{keyword}, Many: true, Doc: doc})
}

// The frames.
var (
	frames = decoder.RecordFrames{
		Whole:  schema.Frame("enip.pdu", "a message"),
		Header: schema.Frame("enip.hdr", "a message's header"),
		Data:   schema.Frame("enip.data", "a message without its header"),
	}
	itemFrame = schema.Frame("enip.enip.item", "an item, with its type and length")
	cipFrame  = schema.Frame("enip.cip", "a CIP message, also each one in a Multiple Service Packet")
)

// The events.
var (
	invalidEvent = schema.Event("enip.invalid_pdu")
	tooManyEvent = schema.Event("enip.too_many_transactions")
)
