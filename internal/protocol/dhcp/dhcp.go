// Package dhcp decodes DHCP for IPv4. Each datagram is a transaction.
package dhcp

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("dhcp")

// Protocol describes DHCP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// The numbers.
var (
	LeaseTime     = schema.Number(traffic.NumberInfo{Keywords: []string{"dhcp.leasetime"}, Doc: "the lease's length, in seconds"})
	RenewalTime   = schema.Number(traffic.NumberInfo{Keywords: []string{"dhcp.renewal_time"}, Doc: "the seconds until the client renews its lease"})
	RebindingTime = schema.Number(traffic.NumberInfo{Keywords: []string{"dhcp.rebinding_time"}, Doc: "the seconds until the client asks any server"})
)

// The events.
var (
	truncatedEvent = schema.Event("dhcp.truncated_options")
	malformedEvent = schema.Event("dhcp.malformed_options")
)

// The places in a message.
const (
	serverNameAt = 44
	fileAt       = 108
	cookieAt     = 236
	optionsAt    = 240
)

// The options.
const (
	pad           = 0
	subnetMask    = 1
	routers       = 3
	dnsServers    = 6
	hostname      = 12
	requestedIP   = 50
	leaseTime     = 51
	overload      = 52
	messageType   = 53
	parameters    = 55
	renewalTime   = 58
	rebindingTime = 59
	vendorClass   = 60
	clientID      = 61
	end           = 255
)

var times = map[byte]traffic.Number{leaseTime: LeaseTime, renewalTime: RenewalTime, rebindingTime: RebindingTime}

func hasCookie(data []byte) bool {
	return len(data) >= optionsAt && string(data[cookieAt:optionsAt]) == "\x63\x82\x53\x63"
}

func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.FromEither.If(hasCookie(data))
}

type handler struct {
	decoder.Stateless
	env    *decoder.Env
	values decoder.Collected
}

func (h *handler) OpenDatagrams() decoder.DatagramDecoder { return h }

func (h *handler) Datagram(dir traffic.Direction, data []byte) {
	if !hasCookie(data) {
		h.env.Count(decoder.Malformed)
		return
	}
	h.env.KeepLatest(App, data)
	h.values.Begin(data)
	hasEnd := eachOption(data, func(code byte, value []byte) {
		if number, isTime := times[code]; isTime && len(value) == 4 {
			h.values.AddInt(number, int(binary.BigEndian.Uint32(value)))
		} else if isTime || code == clientID && len(value) < 2 {
			h.values.Raise(malformedEvent)
		}
	})
	h.values.RaiseIf(!hasEnd, truncatedEvent)
	transaction := binary.BigEndian.Uint32(data[4:])
	h.values.Emit(h.env, App, dir, &schema, transaction)
}

// eachOption visits a message's options, also those that the overload option puts in place of
// the file's or the server's name. It reports whether the ordinary ones reach their end mark.
func eachOption(message []byte, visit func(code byte, value []byte)) bool {
	var overloaded byte
	hasEnd := eachOptionIn(message[optionsAt:], func(code byte, value []byte) {
		if code == overload && len(value) > 0 {
			overloaded |= value[0]
		}
		visit(code, value)
	})
	if overloaded&1 != 0 {
		eachOptionIn(message[fileAt:cookieAt], visit)
	}
	if overloaded&2 != 0 {
		eachOptionIn(message[serverNameAt:fileAt], visit)
	}
	return hasEnd
}

func eachOptionIn(field []byte, visit func(code byte, value []byte)) bool {
	for len(field) > 0 && field[0] != end {
		size := 1
		if field[0] != pad {
			if size = 2 + (decoder.Fields{Data: field}).Uint8(1); size > len(field) {
				return false
			}
			visit(field[0], field[2:size])
		}
		field = field[size:]
	}
	return len(field) > 0
}
