package dns

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	headerSize   = 12
	questionTail = 4  // type and class
	recordTail   = 10 // type, class, time to live and data length
	maxLabel     = 63
	maxName      = 1025 // longer than the standard allows, as in Suricata
	maxPointers  = 255
	maxNames     = 1024 // per section
)

// message is a DNS message of at least headerSize bytes as a traffic.Source.
type message struct {
	decoder.Bare
	env                *decoder.Env
	data               []byte
	indexed, malformed bool
	questions, answers []int // offsets of their names
}

func direction(data []byte) traffic.Direction { return traffic.Direction(data[2] >> 7) }

func opcode(data []byte) int64 { return int64(data[2] >> 3 & 0xf) }

func (m *message) reset(data []byte) { m.data, m.indexed, m.malformed = data, false, false }

func (m *message) fields() decoder.Fields { return decoder.Fields{Data: m.data, BigEndian: true} }

func (m *message) index() {
	if m.indexed {
		return
	}
	m.indexed = true
	at := headerSize
	m.questions, at = m.section(m.questions[:0], at, m.fields().Uint16(4), questionTail)
	m.answers, _ = m.section(m.answers[:0], at, m.fields().Uint16(6), recordTail)
}

// section lists the names of count entries from offset at, and returns the offset after them.
func (m *message) section(names []int, at, count, tail int) ([]int, int) {
	for i := 0; i < count && !m.malformed; i++ {
		if i == maxNames {
			m.env.Count(decoder.MessageLimit)
		}
		end := m.nameEnd(at)
		if i < maxNames && end <= len(m.data) {
			names = append(names, at)
		}
		if at = end + tail; tail == recordTail {
			at += m.fields().Uint16(at - 2)
		}
		m.malformed = at > len(m.data)
	}
	return names, at
}

// nameEnd returns the offset after a name, which is past the message's end if it is broken.
func (m *message) nameEnd(at int) int {
	for at < len(m.data) {
		switch size := int(m.data[at]); {
		case size == 0:
			return at + 1
		case size >= 0xc0:
			return at + 2
		default:
			at += 1 + size
		}
	}
	return len(m.data) + 1
}

// name returns the i-th of the names with dots between its labels.
func (m *message) name(names []int, i int) ([]byte, bool) {
	if i >= len(names) {
		return nil, false
	}
	f, name := m.fields(), m.env.Scratch(maxName)
	for at, pointers := names[i], 0; pointers <= maxPointers; {
		size := f.Uint8(at)
		if size >= 0xc0 {
			at, pointers = f.Uint16(at)&0x3fff, pointers+1
			continue
		}
		if size == 0 || len(name)+1+size > maxName {
			break
		}
		if len(name) > 0 {
			name = append(name, '.')
		}
		name = append(name, f.Bytes(at+1, size)...)
		at += 1 + size
	}
	return name, true
}

// Value implements traffic.Source.
func (m *message) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if b == traffic.Payload {
		return decoder.Only(m.data, i)
	}
	m.index()
	switch {
	case b == QueryName, b == Query && direction(m.data) == traffic.ToServer:
		return m.name(m.questions, i)
	case b == AnswerName:
		return m.name(m.answers, i)
	case b == traffic.Event && m.malformed:
		return decoder.Only(malformedEvent, i)
	case b == traffic.Event && m.data[3]&0x40 != 0:
		return decoder.Only(zFlagEvent, i)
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
func (m *message) AppendNumbers(list []int64, n traffic.Number) []int64 {
	if n != QueryType {
		return list
	}
	m.index()
	names := m.questions
	if direction(m.data) == traffic.ToClient {
		names = m.answers
	}
	for _, at := range names {
		list = append(list, int64(m.fields().Uint16(m.nameEnd(at))))
	}
	return list
}
