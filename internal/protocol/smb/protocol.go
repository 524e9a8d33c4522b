package smb

import (
	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("smb", "netbios-ssn")

// Protocol describes SMB.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probe}},
	Schemas:    []*traffic.Schema{&schema, &dcerpc.Schema, &traffic.Files},
	NewHandler: newHandler,
	Describe:   describe,
}

var schema traffic.Schema

// The buffers.
var (
	Share = schema.Buffer(traffic.BufferInfo{
		Keyword: "smb.share", Directions: traffic.Requests,
		Doc: "the path of a tree connect to anything but IPC$",
	})
	NamedPipe = schema.Buffer(traffic.BufferInfo{
		Keyword: "smb.named_pipe", Directions: traffic.Requests,
		Doc: "the path of a tree connect to IPC$",
	})
	User = schema.Buffer(traffic.BufferInfo{
		Keyword: "smb.ntlmssp_user", Directions: traffic.Requests,
		Doc: "the user's name in a session setup with NTLM, without its zero bytes",
	})
	Domain = schema.Buffer(traffic.BufferInfo{
		Keyword: "smb.ntlmssp_domain", Directions: traffic.Requests,
		Doc: "the user's domain, likewise",
	})
)

// The numbers.
var (
	Version = schema.Number(traffic.NumberInfo{
		Keywords: []string{"smb.version"},
		Doc:      "1, or 2 for SMB 2 and 3",
	})
)
