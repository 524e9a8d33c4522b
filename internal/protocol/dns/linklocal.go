package dns

import (
	"math/bits"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A linkLocal is a protocol that sends DNS messages on a port of its own, to resolve names without
// a server. It has keywords of its own, and is also DNS to the rules that ask for that, as in Snort.
type linkLocal struct {
	name string
	port uint16
	// hasRoles says that one end of a flow asks and the other answers.
	hasRoles   bool
	lastOpcode int64
	flags      []headerFlag
	shownTypes []string // of the records whose data alerts have

	app    traffic.App
	schema traffic.Schema
	sameAs map[traffic.Buffer]traffic.Buffer // DNS's buffer for each of its own
	pdu    traffic.Buffer
	events traffic.EventList
}

// The descriptors of mDNS (RFC 6762) and LLMNR (RFC 4795).
var (
	Multicast = declare(&linkLocal{name: "mdns", port: 5353, lastOpcode: lastOpcode, shownTypes: []string{"PTR"}, flags: []headerFlag{
		{"aa", 0x400}, {"tc", 0x200}, {"rd", 0x100}, {"ra", 0x80}, {"z", 0x40}, {"ad", 0x20}, {"cd", 0x10},
	}})
	LLMNR = declare(&linkLocal{name: "llmnr", port: 5355, hasRoles: true, shownTypes: []string{"A", "AAAA", "CNAME", "MX", "NS", "PTR"}, flags: []headerFlag{
		{"c", 0x400}, {"tc", 0x200}, {"t", 0x100},
	}})
)

func declare(l *linkLocal) decoder.Protocol {
	l.app, l.sameAs = traffic.NewApp(l.name, "dns"), map[traffic.Buffer]traffic.Buffer{}
	for _, b := range [...]traffic.Buffer{QueryName, AnswerName, AuthorityName, AdditionalName, ResponseName} {
		info := *b.Info()
		info.Keyword, info.Aliases = l.name+strings.TrimPrefix(info.Keyword, "dns"), nil
		l.sameAs[l.schema.Buffer(info)] = b
	}
	l.pdu = l.schema.Frame(l.name+".pdu", PDU.Info().Doc)
	names := eventNames
	if !l.hasRoles {
		names = names[:bits.TrailingZeros(uint(notRequest))]
	}
	l.events = l.schema.EventList(l.name+".", names...)
	return decoder.Protocol{
		App: l.app,
		Probes: []decoder.Probe{
			{Rank: decoder.Weak, Stream: l.onPort(probeStream), Datagram: l.onPort(probeDatagram)},
			{Rank: decoder.PortOnly, Stream: l.probePort, Datagram: l.probePort},
		},
		Schemas:    []*traffic.Schema{&l.schema, &Schema},
		NewHandler: l.newHandler,
		Describe:   l.describe,
	}
}

func (l *linkLocal) newHandler(env *decoder.Env) decoder.Handler {
	h := NewHandler(env)
	h.app, h.message.local = l.app, l
	h.offer.AddAll(&l.schema.Offer)
	return h
}

// onPort narrows a probe to the protocol's port. A DNS client can draw that for its own by chance.
func (l *linkLocal) onPort(probe decoder.ProbeFunc) decoder.ProbeFunc {
	return func(data []byte, ports decoder.Ports) decoder.Verdict {
		if !ports.Has(l.port) || ports.Has(port) {
			return decoder.No
		}
		return probe(data, ports)
	}
}

// probePort takes whatever else goes to the port, since these messages often have no question or several.
func (l *linkLocal) probePort(_ []byte, ports decoder.Ports) decoder.Verdict {
	return decoder.FromEither.If(ports.Destination == l.port && ports.Source != port)
}

// describe writes the protocol's own object, which EVE keeps short, and then that of DNS.
func (l *linkLocal) describe(w *jsontext.Writer, env *decoder.Env, t *decoder.Transcript, dir traffic.Direction) []byte {
	m := message{env: env, data: t.Parts[latestMessage]}
	m.index()
	f := m.fields()
	w.Object(l.name, func() {
		w.String("type", messageTypes[direction(m.data)])
		w.Number("id", uint64(f.Uint16(0)))
		w.List("flags", func() {
			for _, flag := range l.flags {
				if f.Uint16(2)&flag.bit != 0 {
					w.String("", flag.name)
				}
			}
		})
		w.Number("opcode", uint64(opcode(m.data)))
		for section, key := range [...]string{"queries", "answers", "authorities", "additionals"} {
			w.List(key, func() {
				for _, at := range m.sections[section][:min(len(m.sections[section]), maxDescribed)] {
					w.Object("", func() { l.describeEntry(w, &m, section, at) })
				}
			})
		}
	})
	return describe(w, env, t, dir)
}

// describeEntry writes a record's data under the name of its type, where EVE's schema has that key.
func (l *linkLocal) describeEntry(w *jsontext.Writer, m *message, section, at int) {
	kind := nameOf(recordTypes, m.typeOf(at))
	w.Bytes("rrname", m.nameAt(at))
	switch {
	case section == questions:
		w.String("rrtype", strings.ToLower(kind))
	case section != authorities && slices.Contains(l.shownTypes, kind):
		w.Bytes(strings.ToLower(kind), m.recordData(kind, m.nameEnd(at)+recordTail))
	}
}
