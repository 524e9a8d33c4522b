package ssl

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("tls", "ssl")

// Protocol describes SSL and TLS.
var Protocol = decoder.Protocol{
	App: App,
	Probes: []decoder.Probe{
		{Rank: decoder.Signature, Stream: probeHello, Upgrades: true},
		{Rank: decoder.Binary, Stream: probeRecord},
	},
	Schemas:    []*traffic.Schema{&schema, &Fingerprints},
	NewHandler: newHandler,
	Describe:   describe,
}

var schema traffic.Schema

// The buffers. The messages after a hello still show its buffers.
var (
	ServerName = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.sni", Directions: traffic.Requests,
		Doc: "the server name in the client's hello",
	})
	Protocols = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.alpn", Many: true,
		Doc: "each application protocol in a hello",
	})
	Random = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.random",
		Doc:     "the 32 random bytes of a hello",
	})
	RandomTime = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.random_time",
		Doc:     "the first 4 of a hello's random bytes, which were once its time",
	})
	RandomBytes = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.random_bytes",
		Doc:     "the last 28 of a hello's random bytes",
	})
	Certificates = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.certs", Many: true,
		Doc: "each certificate of a chain, in DER",
	})
	Subject = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.cert_subject",
		Doc:     "the first certificate's subject, such as C=US, CN=example.org",
	})
	Issuer = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.cert_issuer",
		Doc:     "the first certificate's issuer",
	})
	Serial = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.cert_serial",
		Doc:     "the first certificate's serial number, such as 00:8A:01",
	})
	Fingerprint = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.cert_fingerprint",
		Doc:     "the first certificate's SHA-1, in lower case with colons",
	})
	AltNames = schema.Buffer(traffic.BufferInfo{
		Keyword: "tls.subjectaltname", Many: true,
		Doc: "each alternative name of the first certificate",
	})
)

// The numbers.
var (
	State = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ssl_state"}, Syntax: traffic.FlagList, Names: states,
		Doc: "the kind of handshake message",
	})
	Version = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ssl_version", "tls.version"}, Syntax: traffic.NameList, Names: versions,
		Doc: "the highest version that the client offers, until the server chooses",
	})
	ChainLength = schema.Number(traffic.NumberInfo{
		Keywords: []string{"tls.cert_chain_len"},
		Doc:      "the number of certificates in the message",
	})
	NotBefore = schema.Number(traffic.NumberInfo{
		Keywords: []string{"tls_cert_notbefore"}, Syntax: traffic.Date,
		Doc: "the start of the first certificate's validity",
	})
	NotAfter = schema.Number(traffic.NumberInfo{
		Keywords: []string{"tls_cert_notafter"}, Syntax: traffic.Date,
		Doc: "the end of the first certificate's validity",
	})
)

// The bits of State.
const (
	ClientHello = 1 << iota
	ServerHello
	ClientKeyExchange
	ServerKeyExchange
	Unknown
)

var states = map[string]int64{
	"client_hello": ClientHello, "server_hello": ServerHello,
	"client_keyx": ClientKeyExchange, "server_keyx": ServerKeyExchange, "unknown": Unknown,
}

var versions = map[string]int64{
	"sslv2": 0x0002, "sslv3": 0x0300, "tls1.0": 0x0301, "tls1.1": 0x0302, "tls1.2": 0x0303, "tls1.3": 0x0304,
	"1.0": 0x0301, "1.1": 0x0302, "1.2": 0x0303, "1.3": 0x0304,
}
