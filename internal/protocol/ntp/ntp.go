// Package ntp decodes the header of NTP. Each datagram is a transaction.
package ntp

import (
	"net"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("ntp")

// Protocol describes NTP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Datagram: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

var schema traffic.Schema

// The buffer, the numbers and the event.
var (
	Reference = schema.Buffer(traffic.BufferInfo{Keyword: "ntp.reference_id", Doc: "the four bytes of the reference id, in modes 0 to 5"})
	Version   = schema.Number(traffic.NumberInfo{Keywords: []string{"ntp.version"}, Doc: "the version, from 1 to 4"})
	Stratum   = schema.Number(traffic.NumberInfo{Keywords: []string{"ntp.stratum"}, Doc: "the stratum, in modes 0 to 5"})
	Mode      = schema.Number(traffic.NumberInfo{
		Keywords: []string{"ntp.mode"}, Doc: "the mode",
		Names: map[string]int64{
			"reserved": 0, "symmetric_active": 1, "symmetric_passive": 2, "client": 3, "server": 4, "broadcast": 5,
			"control": control, "private": private,
		},
	})
	malformedEvent = schema.Event("ntp.malformed_data")
)

// A packet of the modes that carry time. Those of the other two share only the first byte with it.
//
//	0                    1        12         16
//	leap, version, mode  stratum  reference  four times …
type packet []byte

const control, private = 6, 7

func (p packet) version() int      { return int(p[0] >> 3 & 7) }
func (p packet) mode() int         { return int(p[0] & 7) }
func (p packet) stratum() int      { return int(p[1]) }
func (p packet) reference() []byte { return p[12:16] }
func (p packet) hasVersion() bool  { return 1 <= p.version() && p.version() <= 4 }
func (p packet) hasTime() bool     { return p.mode() < control && p.hasHeader() }

func (p packet) hasHeader() bool {
	switch p.mode() {
	case control:
		return len(p) >= 12
	case private:
		return len(p) >= 8
	}
	return len(p) >= 48
}

// probe recognises a version on its port.
func probe(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 123
	return decoder.FromEither.If(ports.Has(port) && packet(data).hasVersion())
}

type handler struct {
	decoder.Stateless
	env    *decoder.Env
	values decoder.Collected
}

func (h *handler) OpenDatagrams() decoder.DatagramDecoder { return h }

func (h *handler) Datagram(dir traffic.Direction, data []byte) {
	p, v := packet(data), &h.values
	h.env.KeepLatest(App, data)
	v.Begin(data)
	if !p.hasVersion() || !p.hasHeader() {
		h.env.Count(decoder.Malformed)
		v.Raise(malformedEvent)
	}
	if p.hasVersion() {
		v.AddInt(Version, p.version())
		v.AddInt(Mode, p.mode())
		if p.hasTime() {
			v.AddInt(Stratum, p.stratum())
			v.Add(Reference, p.reference())
		}
	}
	v.Emit(h.env, App, dir, &schema, 0)
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	p := packet(t.Parts[0])
	w.Object("ntp", func() {
		w.Int("version", p.version())
		w.Int("mode", p.mode())
		if p.hasTime() {
			w.Int("stratum", p.stratum())
			w.String("reference_id", net.HardwareAddr(p.reference()).String())
		}
	})
	return nil
}
