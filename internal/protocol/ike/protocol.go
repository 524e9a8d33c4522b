package ike

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("ike", "ikev2")

// Protocol describes IKE.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// The buffers.
var (
	InitiatorSPI = schema.Buffer(traffic.BufferInfo{
		Keyword: "ike.init_spi", Directions: traffic.Requests,
		Doc: "the initiator's SPI in its own messages, as 16 hexadecimal digits",
	})
	ResponderSPI = schema.Buffer(traffic.BufferInfo{
		Keyword: "ike.resp_spi", Directions: traffic.Responses,
		Doc: "the responder's SPI in its own messages, as 16 hexadecimal digits",
	})
	Vendor = schema.Buffer(traffic.BufferInfo{
		Keyword: "ike.vendor", Directions: traffic.Requests, Many: true,
		Doc: "each vendor ID that the initiator sends, in hexadecimal",
	})
	KeyExchange = schema.Buffer(traffic.BufferInfo{Keyword: "ike.key_exchange_payload", Doc: "the public value of a key exchange"})
	Nonce       = schema.Buffer(traffic.BufferInfo{Keyword: "ike.nonce_payload", Doc: "the nonce"})
)

// The numbers.
var (
	ExchangeType = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ike.exchtype"}, Doc: "the exchange type",
	})
	KeyExchangeLength = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ike.key_exchange_payload_length"}, Doc: "the bytes of a key exchange's public value",
	})
	NonceLength = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ike.nonce_payload_length"}, Doc: "the bytes of the nonce",
	})
	// Chosen has each attribute's value at the index that Names gives for the attribute.
	Chosen = schema.Number(traffic.NumberInfo{
		Names: attributeNames.InRules(), Directions: traffic.Responses, Many: true,
		Doc: "the attributes of the responder's first proposal, for ike.chosen_sa_attribute",
	})
)

// The events.
var (
	malformedEvent         = schema.Event("ike.malformed_data")
	extraDataEvent         = schema.Event("ike.payload_extra_data")
	multipleProposalsEvent = schema.Event("ike.multiple_server_proposal")
	invalidProposalEvent   = schema.Event("ike.invalid_proposal")
	unknownProposalEvent   = schema.Event("ike.unknown_proposal")
	noEncryptionEvent      = schema.Event("ike.no_encryption")
	weakEncryptionEvent    = schema.Event("ike.weak_crypto_enc")
	weakPRFEvent           = schema.Event("ike.weak_crypto_prf")
	weakIntegrityEvent     = schema.Event("ike.weak_crypto_auth")
	weakGroupEvent         = schema.Event("ike.weak_crypto_dh")
	noGroupEvent           = schema.Event("ike.weak_crypto_no_dh")
	noIntegrityEvent       = schema.Event("ike.weak_crypto_no_auth")
)

// probe recognises a header of version 1 or 2 whose length is the datagram's.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	m := message(bytes.TrimPrefix(data, natMarker))
	return decoder.FromEither.If(m.hasHeader() && m[17]&0xf == 0 && m.length() == len(m))
}
