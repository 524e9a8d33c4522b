package dns

import (
	"cmp"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	headerSize   = 12
	questionTail = 4    // type and class
	recordTail   = 10   // type, class, time to live and data length
	maxNames     = 1024 // per section
)

// The sections, in their order in a message.
const (
	questions = iota
	answers
	authorities
	additionals
)

// message is a DNS message of at least headerSize bytes as a traffic.Source.
type message struct {
	decoder.Bare
	env              *decoder.Env
	local            *linkLocal // nil in DNS itself
	data             []byte
	indexed, checked bool
	faults           faults
	sections         [4][]int // the offsets of their entries
	names            []int    // see allNames
}

func direction(data []byte) traffic.Direction { return traffic.Direction(data[2] >> 7) }

func opcode(data []byte) int64 { return int64(data[2] >> 3 & 0xf) }

// reset takes a message that was sent in the direction dir, whatever it says of itself.
func (m *message) reset(data []byte, dir traffic.Direction) {
	m.data, m.indexed, m.checked, m.faults, m.names = data, false, false, 0, m.names[:0]
	if dir != direction(data) {
		m.faults = notRequest << dir
	}
}

func (m *message) fields() decoder.Fields { return decoder.Fields{Data: m.data, BigEndian: true} }

func (m *message) typeOf(entry int) int { return m.fields().Uint16(m.nameEnd(entry)) }

// index finds the entries, up to the first that runs past the end.
func (m *message) index() {
	if m.indexed {
		return
	}
	m.indexed = true
	at := headerSize
	for s := range m.sections {
		m.sections[s] = m.sections[s][:0]
		for i := 0; i < m.fields().Uint16(4+2*s) && at <= len(m.data); i++ {
			if i == maxNames {
				m.env.Count(decoder.MessageLimit)
			}
			end := m.nameEnd(at)
			if i < maxNames && end <= len(m.data) {
				m.sections[s] = append(m.sections[s], at)
			}
			if at = end + questionTail; s != questions {
				at = end + recordTail + m.fields().Uint16(end+recordTail-2)
			}
			if at > len(m.data) {
				m.faults |= sectionFaults[s]
			}
		}
	}
}

// Value implements traffic.Source.
func (m *message) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if b == traffic.Payload {
		return decoder.Only(m.data, i)
	}
	if m.local != nil {
		b = cmp.Or(m.local.sameAs[b], b)
	}
	m.index()
	switch isRequest := direction(m.data) == traffic.ToServer; {
	case b == QueryName, b == Query && isRequest:
		return m.name(m.sections[questions], i)
	case b == AnswerName:
		return m.name(m.sections[answers], i)
	case b == AuthorityName:
		return m.name(m.sections[authorities], i)
	case b == AdditionalName:
		return m.name(m.sections[additionals], i)
	case b == ResponseName && !isRequest:
		return m.name(m.allNames(), i)
	case b == traffic.Event:
		return m.event(i)
	}
	return nil, false
}

// Number implements traffic.Source.
func (m *message) Number(f traffic.Number) (int64, bool) {
	switch f {
	case Opcode:
		return opcode(m.data), true
	case ResponseCode:
		return int64(m.data[3] & 0xf), true
	}
	return 0, false
}

// AppendNumbers implements traffic.NumberLister.
func (m *message) AppendNumbers(list []int64, f traffic.Number) []int64 {
	if f != RecordType {
		return list
	}
	m.index()
	for _, at := range m.sections[questions+direction(m.data)] { // a response's are its answers
		list = append(list, int64(m.typeOf(at)))
	}
	return list
}
