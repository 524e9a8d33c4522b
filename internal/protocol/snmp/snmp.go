// Package snmp decodes SNMP 1 (RFC 1157), 2c (RFC 3416) and 3 (RFC 3412) over UDP.
package snmp

import (
	"cmp"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

type handler struct {
	env    *decoder.Env
	flows  decoder.FreeList[flow]
	values decoder.Collected
}

func (h *handler) OpenDatagrams() decoder.DatagramDecoder {
	f := h.flows.Get(h.env)
	f.handler = h
	return f
}

type flow struct {
	*handler
	version int64 // of its first message
}

func (f *flow) Close(traffic.Direction) {}

func (f *flow) Release() { f.flows.Put(f.env, f) }

// Datagram implements decoder.DatagramDecoder.
func (f *flow) Datagram(dir traffic.Direction, data []byte) {
	if t := f.env.Transcript(App); t != nil { // as in Suricata, each message is a transaction
		t.Keep(latestMessage, data)
		t.Transactions++
	}
	if !f.env.Wants(&schema.Offer) {
		return
	}
	m, v := parse(data), &f.values
	v.Begin(data)
	if !m.isValid {
		f.env.Count(decoder.Malformed)
		v.Raise(malformedEvent)
	}
	if m.version != 0 {
		v.AddNumber(Version, m.version)
		if f.version = cmp.Or(f.version, m.version); f.version != m.version {
			v.Raise(versionMismatchEvent)
		}
	}
	if m.hasOtherSecurity {
		v.Raise(unknownSecurityEvent)
	}
	v.Add(Community, m.community)
	v.Add(User, m.user)
	if m.pdu.Exists() {
		v.AddNumber(PDUType, m.pdu.Tag.Number())
	}
	if t, ok := m.trap(); ok {
		v.AddNumber(TrapType, t.kind)
		v.Add(TrapOID, t.enterprise.AppendOID(f.env.Scratch(t.enterprise.MaxOIDText())))
		v.Add(TrapAddress, t.agent.AppendTo(f.env.Scratch(len("255.255.255.255"))))
	}
	v.Emit(f.env, App, dir, &schema, uint32(m.pdu.At(0).Uint()))
}
