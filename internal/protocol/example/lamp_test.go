// Package example_test adds made-up protocols as real ones are added, and runs rules on them.
// It has a folder of its own so that no other test sees them.
package example_test

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// LAMP runs over UDP. A client sends "LAMP", a brightness byte and a room's name, and the
// server answers with "LAMP" and the brightness that it has set.
const magic = "LAMP"

var (
	app    = traffic.NewApp("lamp", "light")
	schema traffic.Schema

	room = schema.Buffer(traffic.BufferInfo{
		Keyword: "lamp.room", Aliases: []string{"lamp.place"},
		Doc: "the room of a request, also in its answer",
	})
	brightness = schema.Number(traffic.NumberInfo{
		Keywords: []string{"lamp.brightness"}, Names: map[string]int64{"off": 0, "full": 255},
		Doc: "the brightness that is asked for or set",
	})
	unasked = schema.Event("lamp.unasked_answer")
)

var lamp = decoder.Protocol{
	App:        app,
	Probes:     []decoder.Probe{{Rank: decoder.Signature, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
}

func probe(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromEither, magic)
}

type handler struct {
	env   *decoder.Env
	flows decoder.FreeList[flow]
}

func (h *handler) OpenDatagrams() decoder.DatagramDecoder {
	f := h.flows.Get(h.env)
	f.handler = h
	return f
}

// flow is the decoder of one flow, and the traffic.Source of its messages.
type flow struct {
	decoder.Bare
	*handler
	room decoder.Buffer // of the last request
	data []byte         // the current datagram
}

func (f *flow) Datagram(dir traffic.Direction, data []byte) {
	if len(data) <= len(magic) || !bytes.HasPrefix(data, []byte(magic)) {
		f.env.Count(decoder.Malformed)
		return
	}
	if dir == traffic.ToServer {
		f.room.Set(f.env, data[len(magic)+1:])
	}
	f.data = data
	f.env.Emit(f.env.Message(app, dir, traffic.Head, &schema.Offer.Buffers, f))
	f.data = nil
}

func (f *flow) Close(traffic.Direction) {}

func (f *flow) Release() {
	f.room.Release(f.env)
	f.flows.Put(f.env, f)
}

func (f *flow) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch {
	case b == traffic.Payload:
		return decoder.Only(f.data, i)
	case b == room:
		return decoder.Only(f.room, i)
	case b == traffic.Event && f.room == nil:
		return decoder.Only(unasked, i)
	}
	return nil, false
}

func (f *flow) Number(n traffic.Number) (int64, bool) {
	return int64(f.data[len(magic)]), n == brightness
}
