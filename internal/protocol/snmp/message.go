package snmp

import (
	"net/netip"

	"github.com/dpimatch/dpimatch/internal/protocol/ber"
)

const (
	trapPDU           = 4 // of version 1, whose fields differ from those of all others
	userBasedSecurity = 3
)

// A message holds the fields that rules and alerts use.
type message struct {
	version         int64 // 0 if it is none of the three
	community, user []byte
	pdu             ber.Element

	isValid, isEncrypted, hasOtherSecurity bool
}

func parse(data []byte) (m message) {
	whole, _ := ber.Read(data)
	whole = whole.If(ber.Sequence)
	version, ok := whole.At(0).If(ber.Integer).Int()
	var pdu ber.Element
	switch {
	case ok && (version == 0 || version == 1):
		m.version, m.community, pdu = version+1, whole.At(1).If(ber.OctetString).Content, whole.At(2)
	case version == 3:
		model, hasModel := whole.At(1).At(3).Int()
		if m.hasOtherSecurity = hasModel && model != userBasedSecurity; !m.hasOtherSecurity {
			m.user = whole.At(2).At(0).At(3).Content
		}
		scoped := whole.At(3)
		m.version, m.isEncrypted, pdu = version, scoped.Tag == ber.OctetString, scoped.If(ber.Sequence).At(2)
	}
	if pdu.Tag.Class() == ber.Context {
		m.pdu = pdu
	}
	m.isValid = !whole.IsCut && (m.isEncrypted || m.variables().Exists())
	return m
}

// variables returns the list of the PDU's names and values.
func (m *message) variables() ber.Element { return m.pdu.Find(ber.Sequence) }

// A trap is the head of a version 1 trap.
type trap struct {
	enterprise ber.Element
	agent      netip.Addr
	kind       int64
}

func (m *message) trap() (t trap, ok bool) {
	if m.pdu.Tag.Number() != trapPDU {
		return t, false
	}
	t.enterprise = m.pdu.At(0)
	t.agent, _ = netip.AddrFromSlice(m.pdu.At(1).Content)
	t.kind, ok = m.pdu.At(2).Int()
	return t, ok
}
