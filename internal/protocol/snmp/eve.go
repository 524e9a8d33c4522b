package snmp

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	latestMessage = 0  // the one part of a transcript
	maxDescribed  = 64 // variables
)

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	m := parse(t.Parts[latestMessage])
	if m.version == 0 {
		return nil
	}
	w.Object("snmp", func() {
		w.Number("version", uint64(m.version))
		if m.isEncrypted {
			w.String("pdu_type", "encrypted")
		} else if m.pdu.Exists() {
			w.String("pdu_type", pduTypes.Of(m.pdu.Tag.Number()))
		}
		if t, ok := m.trap(); ok {
			w.String("trap_type", trapTypes.Of(t.kind))
			w.Bytes("trap_oid", t.enterprise.AppendOID(nil))
			w.Bytes("trap_address", t.agent.AppendTo(nil))
		}
		w.List("vars", func() {
			for _, variable := range m.variables().First(maxDescribed) {
				w.Bytes("", variable.At(0).AppendOID(nil))
			}
		})
		w.Bytes("community", m.community)
		w.Bytes("usm", m.user)
	})
	return nil
}
