package kerberos

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
)

// The types of the messages that have fields for rules, which are also the numbers of their tags.
const (
	asRequest  = 10
	asReply    = 11
	tgsRequest = 12
	tgsReply   = 13
	failure    = 30
)

// A message holds the fields that rules and alerts use. Those that its type lacks are absent.
type message struct {
	kind    int64
	isValid bool

	client, server               ber.Element // lists of a name's parts
	realm, errorCode             ber.Element
	encryption, ticketEncryption ber.Element
}

// parse follows the definitions in section 5 of RFC 4120, whose field numbers these are.
func parse(data []byte) (m message) {
	whole, _ := ber.Read(data)
	body := whole.At(0).If(ber.Sequence)
	if whole.Tag.Class() != ber.Application || !body.Exists() {
		return m
	}
	var last ber.Element // the last required field that is read
	switch m.kind = whole.Tag.Number(); m.kind {
	case asRequest, tgsRequest:
		request := body.Field(4)
		m.client, m.realm, m.server = nameParts(request.Field(1)), request.Field(2), nameParts(request.Field(3))
		last = m.realm
	case asReply, tgsReply:
		ticket := body.Field(5).At(0)
		m.realm, m.client, m.server = body.Field(3), nameParts(body.Field(4)), nameParts(ticket.Field(2))
		m.ticketEncryption, m.encryption = ticket.Field(3).Field(0), body.Field(6).Field(0)
		last = m.encryption
	case failure:
		m.errorCode, m.realm = body.Field(6), body.Field(7)
		m.client, m.server = nameParts(body.Field(8)), nameParts(body.Field(10))
		last = m.errorCode
	default:
		last = body
	}
	m.isValid = last.Exists() && !whole.IsCut
	return m
}

func nameParts(principal ber.Element) ber.Element { return principal.Field(1) }

// IsWeak reports whether an encryption type is anything but AES or Camellia.
func IsWeak(encryptionType int64) bool {
	switch encryptionType {
	case 17, 18, 19, 20, 25, 26:
		return false
	}
	return true
}
