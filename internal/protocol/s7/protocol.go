package s7

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("s7commplus")

// Protocol describes S7CommPlus.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
	OutsideEVE: true,
}

// probe recognises a data unit with the protocol's id, also behind the empty one that clients send as an acknowledgement.
func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	const unit, empty = "\x03\x00??\x02\xf0?\x72", "\x03\x00\x00\x07\x02\xf0\x00"
	return decoder.Prefix(data, decoder.FromEither, unit, empty+unit)
}

var schema traffic.Schema

// The buffer and the numbers.
var (
	Content = schema.Buffer(traffic.BufferInfo{Keyword: "s7commplus_content", Doc: "a packet from its COTP header on"})
	Opcode  = schema.Number(traffic.NumberInfo{
		Keywords: []string{"s7commplus_opcode"}, Doc: "the kind of message", Names: opcodes.InRules(),
	})
	Function = schema.Number(traffic.NumberInfo{
		Keywords: []string{"s7commplus_func"}, Doc: "the function code", Names: functions.InRules(),
	})
)

const notification = 0x33

var opcodes = decoder.CodeNames{0x31: "request", 0x32: "response", notification: "notification", 0x02: "response2"}

var functions = decoder.CodeNames{
	0x4bb: "explore", 0x4ca: "createobject", 0x4d4: "deleteobject", 0x4f2: "setvariable", 0x524: "getlink",
	0x542: "setmultivar", 0x54c: "getmultivar", 0x556: "beginsequence", 0x560: "endsequence", 0x56b: "invoke",
	0x586: "getvarsubstr",
}
