package ldap

import (
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The operations that are told apart, by the numbers of their tags.
const (
	bindRequest          = 0
	searchRequest        = 3
	searchEntry          = 4
	modifyRequest        = 6
	addRequest           = 8
	deleteRequest        = 10
	renameRequest        = 12
	compareRequest       = 14
	abandonRequest       = 16
	extendedRequest      = 23
	extendedResponse     = 24
	intermediateResponse = 25
)

// A role is the place of an operation in its transaction.
type role uint8

const (
	unknown role = iota
	request
	notice  // a request that gets no response
	partial // a response that others follow
	result  // the last response
)

var roles = [32]role{
	0: request, 1: result, 2: notice, 3: request, 4: partial, 5: result, 6: request, 7: result, 8: request, 9: result,
	10: request, 11: result, 12: request, 13: result, 14: request, 15: result, 16: notice, 19: partial,
	23: request, 24: result, 25: partial,
}

func roleOf(tag ber.Tag) (r role, known bool) {
	r = roles[tag.Number()]
	return r, r != unknown && tag.Class() == ber.Application
}

func (r role) direction() traffic.Direction {
	if r >= partial {
		return traffic.ToClient
	}
	return traffic.ToServer
}

// A message is an LDAPMessage of RFC 4511.
type message struct {
	id        uint64
	operation int64
	role      role
	body      ber.Element
}

func parse(whole ber.Element) (m message, ok bool) {
	id, hasID := whole.If(ber.Sequence).At(0).If(ber.Integer).Int()
	m.body = whole.At(1)
	m.id, m.operation = uint64(uint32(id)), m.body.Tag.Number()
	m.role, ok = roleOf(m.body.Tag)
	return m, ok && hasID
}

// collectRequest adds the fields of a request.
func (m *message) collectRequest(v *decoder.Collected) {
	v.AddNumber(RequestOperation, m.operation)
	v.Add(RequestDN, m.requestDN())
	switch m.operation {
	case searchRequest:
		for attribute := range m.body.At(7).Children() {
			v.AddOnce(RequestAttribute, attribute.Content)
		}
	case modifyRequest:
		for change := range m.body.At(1).Children() {
			v.AddOnce(RequestAttribute, change.At(1).At(0).Content)
		}
	case addRequest:
		m.collectAttributes(v, RequestAttribute)
	case compareRequest:
		v.Add(RequestAttribute, m.body.At(1).At(0).Content)
	}
}

func (m *message) requestDN() []byte {
	switch m.operation {
	case bindRequest:
		return m.body.At(1).Content
	case deleteRequest:
		return m.body.Content
	case searchRequest, modifyRequest, addRequest, renameRequest, compareRequest:
		return m.body.At(0).Content
	}
	return nil
}

// collectAttributes adds the types of an entry's attributes.
func (m *message) collectAttributes(v *decoder.Collected, b traffic.Buffer) {
	for attribute := range m.body.At(1).Children() {
		v.AddOnce(b, attribute.At(0).Content)
	}
}

// collectResponse adds the fields of one of a request's responses.
func (m *message) collectResponse(v *decoder.Collected) {
	code, name, diagnostic := int64(traffic.NoValue), []byte{}, []byte{}
	switch {
	case m.role == result:
		name, diagnostic = m.body.At(1).Content, m.body.At(2).Content
		if n, ok := m.body.At(0).Int(); ok {
			code = n
		}
	case m.operation == searchEntry:
		name = m.body.At(0).Content
		m.collectAttributes(v, ResponseAttribute)
	}
	v.AddNumber(ResponseOperation, m.operation)
	v.AddNumber(ResultCode, code)
	v.Add(ResponseDN, name)
	v.Add(ResponseMessage, diagnostic)
}
