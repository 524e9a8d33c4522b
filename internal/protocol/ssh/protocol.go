package ssh

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("ssh")

// Protocol describes SSH.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Signature, Stream: probe}},
	Schemas:    []*traffic.Schema{&bannerSchema, &hasshSchema},
	NewHandler: newHandler,
	Describe:   describe,
}

var bannerSchema, hasshSchema traffic.Schema

// The buffers of a banner.
var (
	Version = bannerSchema.Buffer(traffic.BufferInfo{
		Keyword: "ssh.proto", Aliases: []string{"ssh.protoversion"},
		Doc: "the banner's version, such as 2.0",
	})
	Software = bannerSchema.Buffer(traffic.BufferInfo{
		Keyword: "ssh.software",
		Doc:     "the rest of the banner",
	})
)

// The buffers of the first key exchange.
var (
	HasshString = hasshSchema.Buffer(traffic.BufferInfo{
		Keyword: "ssh.hassh.string", Directions: traffic.Requests,
		Doc: "the client's algorithms",
	})
	Hassh = hasshSchema.Buffer(traffic.BufferInfo{
		Keyword: "ssh.hassh", Directions: traffic.Requests,
		Doc: "the MD5 of the client's algorithms",
	})
	ServerHasshString = hasshSchema.Buffer(traffic.BufferInfo{
		Keyword: "ssh.hassh.server.string", Directions: traffic.Responses,
		Doc: "the server's algorithms",
	})
	ServerHassh = hasshSchema.Buffer(traffic.BufferInfo{
		Keyword: "ssh.hassh.server", Directions: traffic.Responses,
		Doc: "the MD5 of the server's algorithms",
	})
)

// The events.
var (
	badBannerEvent  = bannerSchema.Event("ssh.invalid_banner")
	longBannerEvent = bannerSchema.Event("ssh.long_banner")
	badPacketEvent  = bannerSchema.Event("ssh.invalid_record")
	longPacketEvent = bannerSchema.Event("ssh.long_kex_record")
)
