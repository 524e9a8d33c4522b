package kerberos

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("krb5", "kerberos")

// Protocol describes Kerberos 5.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probeStream, Datagram: probeDatagram}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// The buffers.
var (
	ClientName = schema.Buffer(traffic.BufferInfo{
		Keyword: "krb5.cname", Directions: traffic.Responses, Many: true,
		Doc: "each part of the client's name in a reply or an error",
	})
	ServerName = schema.Buffer(traffic.BufferInfo{
		Keyword: "krb5.sname", Directions: traffic.Responses, Many: true,
		Doc: "each part of the service's name in a reply's ticket or an error",
	})
)

// The numbers.
var (
	MessageType = schema.Number(traffic.NumberInfo{
		Keywords: []string{"krb5_msg_type"}, Names: messageTypes.InRules(),
		Doc: "the type of a message",
	})
	ErrorCode = schema.Number(traffic.NumberInfo{
		Keywords: []string{"krb5_err_code"},
		Doc:      "the code of an error",
	})
	TicketEncryption = schema.Number(traffic.NumberInfo{
		Names: encryptionTypes.InRules(), Directions: traffic.Responses,
		Doc: "the encryption type of a reply's ticket, for krb5.ticket_encryption",
	})
)

// The events.
var (
	malformedEvent = schema.Event("krb5.malformed_data")
	weakEvent      = schema.Event("krb5.weak_encryption")
)

// probeDatagram recognises the messages of a key distribution centre by their tag and their version.
func probeDatagram(data []byte, _ decoder.Ports) decoder.Verdict {
	const message = ber.Application | ber.Constructed
	switch ber.Tag(data[0]) {
	case message | asRequest, message | tgsRequest:
		return decoder.Prefix(ber.Inside(ber.Inside(data)), decoder.FromClient, "\xa1\x03\x02\x01\x05")
	case message | asReply, message | tgsReply, message | failure:
		return decoder.Prefix(ber.Inside(ber.Inside(data)), decoder.FromServer, "\xa0\x03\x02\x01\x05")
	}
	return decoder.No
}

// probeStream is probeDatagram behind a length.
func probeStream(data []byte, ports decoder.Ports) decoder.Verdict {
	switch {
	case data[0] != 0:
		return decoder.No
	case len(data) <= lengthSize:
		return decoder.More
	}
	return probeDatagram(data[lengthSize:], ports)
}
