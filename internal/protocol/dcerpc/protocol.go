package dcerpc

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("dcerpc")

// Protocol describes DCE/RPC over TCP and UDP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: ProbeStream, Datagram: probeDatagram}},
	Schemas:    []*traffic.Schema{&Schema, &frameSchema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return NewHandler(env, App) },
}

// Schema is what a call shows, also in a named pipe of SMB.
var Schema traffic.Schema

// The buffers.
var (
	Interface = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dce_iface",
		Doc:     "the 16 bytes of the interface's UUID, in the order in which it is written",
	})
	Stub = Schema.Buffer(traffic.BufferInfo{
		Keyword: "dce_stub_data", Aliases: []string{"dcerpc.stub_data"},
		Doc: "the stub data, without the authentication trailer; fragments are joined, except over UDP",
	})
)

// The numbers.
var (
	Opnum = Schema.Number(traffic.NumberInfo{
		Keywords: []string{"dce_opnum", "dcerpc.opnum"}, Syntax: traffic.RangeList,
		Doc: "the operation of a request, and of its response",
	})
	Version = Schema.Number(traffic.NumberInfo{
		Doc: "the interface's version: the major in the low 16 bits, the minor above",
	})
	BoundFirst = Schema.Number(traffic.NumberInfo{
		Doc: "1 unless the interface was bound by a PDU without the flag of a first fragment",
	})
	LittleEndian = Schema.Number(traffic.NumberInfo{
		Doc: "1 if the stub's integers are little-endian, else 0",
	})
)

var frameSchema traffic.Schema

// Frames are those of DCE/RPC over TCP.
var Frames = decoder.RecordFrames{
	Whole:  frameSchema.Frame("dcerpc.pdu", "a PDU over TCP"),
	Header: frameSchema.Frame("dcerpc.hdr", "its first 16 bytes"),
	Data:   frameSchema.Frame("dcerpc.data", "the rest of it"),
}
