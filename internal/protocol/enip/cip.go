package enip

import "github.com/dpimatch/dpimatch/internal/protocol/decoder"

// A Message is a request or a response of CIP. Sizes count words of two bytes.
//
//	service         size of the path  path …                          data …
//	service + 0x80  00  status  size of the extended status  words …  data …
type Message []byte

// The services that have data to read.
const (
	getAttributeList = 0x03
	setAttributeList = 0x04
	multipleServices = 0x0a
	unconnectedSend  = 0x52
	forwardOpen      = 0x54
	largeForwardOpen = 0x5b

	responseBit       = 0x80
	connectionManager = 6 // the class that has the last three
)

// The kinds of segments that a path is searched for: their first byte without its format.
const (
	classSegment     = 0x20
	instanceSegment  = 0x24
	attributeSegment = 0x30
)

func (m Message) fields() decoder.Fields { return decoder.Fields{Data: m} }
func (m Message) isResponse() bool       { return m.fields().Uint8(0)&responseBit != 0 }

// Service returns the same code for a request and its response.
func (m Message) Service() int { return m.fields().Uint8(0) &^ responseBit }

func (m Message) status() int            { return m.fields().Uint8(2) }
func (m Message) extendedStatus() []byte { return m.fields().Bytes(4, 2*m.fields().Uint8(3)) }

func (m Message) headerSize() int {
	if m.isResponse() {
		return 4 + 2*m.fields().Uint8(3)
	}
	return 2 + 2*m.fields().Uint8(1)
}

func (m Message) data() decoder.Fields { return m.fields().From(m.headerSize()) }

// path is empty in a response.
func (m Message) path() path {
	if m.isResponse() {
		return nil
	}
	return m.fields().Bytes(2, 2*m.fields().Uint8(1))
}

// eachPart visits a message, and then those in it if it is a Multiple Service Packet.
// It reports whether all of them are well formed.
func (m Message) eachPart(visit func(Message)) bool {
	visit(m)
	isValid, f := m.isValid(), m.data()
	if m.Service() != multipleServices || m.isResponse() && len(f.Data) == 0 {
		return isValid
	}
	count := f.Uint16(0)
	for i := 1; i <= count; i++ {
		start, end := f.Uint16(2*i), len(f.Data)
		if i < count {
			end = min(f.Uint16(2*i+2), end)
		}
		if start < 2+2*count || start >= end {
			return false
		}
		part := Message(f.Data[start:end])
		visit(part)
		isValid = isValid && part.isValid()
	}
	return isValid && len(f.Data) >= 2
}

func (m Message) isValid() bool {
	return len(m) >= m.headerSize() && m.path().eachLogical(func(int, int) {})
}

// eachAttribute visits those in a request's path and in its list. Of a list to set, only the
// first can be found, since the sizes of the values depend on the class.
func (m Message) eachAttribute(visit func(int)) {
	m.path().each(attributeSegment, visit)
	f := m.data()
	count := min(f.Uint16(0), len(f.Data)/2-1)
	switch m.fields().Uint8(0) {
	case setAttributeList:
		count = min(count, 1)
	case getAttributeList:
	default:
		return
	}
	for i := range count {
		visit(f.Uint16(2 + 2*i))
	}
}

// HasClass reports whether a request's path has the class.
func (m Message) HasClass(class int) (found bool) {
	m.path().each(classSegment, func(n int) { found = found || n == class })
	return found
}

// HasAttribute reports whether a request names the attribute.
func (m Message) HasAttribute(attribute int) (found bool) {
	m.eachAttribute(func(n int) { found = found || n == attribute })
	return found
}

// isToManager reports whether m asks the connection manager for a service. Other classes use the same codes.
func (m Message) isToManager(service int) bool {
	if m.fields().Uint8(0) != service {
		return false
	}
	class, _ := m.path().last(classSegment)
	return class == connectionManager
}

// unwrapped returns the request that is routed through any Unconnected Sends, or else m.
func (m Message) unwrapped() Message {
	const sizeAt, requestAt = 2, 4
	for m.isToManager(unconnectedSend) {
		inner := m.data().Bytes(requestAt, m.data().Uint16(sizeAt))
		if len(inner) == 0 {
			break
		}
		m = inner
	}
	return m
}

// connectionPath returns what a Forward Open connects to.
func (m Message) connectionPath() (path, bool) {
	sizeAt := 35
	if m.isToManager(largeForwardOpen) {
		sizeAt += 4
	} else if !m.isToManager(forwardOpen) {
		return nil, false
	}
	return m.data().Bytes(sizeAt+1, 2*m.data().Uint8(sizeAt)), len(m.data().Data) > sizeAt
}

// A path is a run of segments, each padded to whole words.
type path []byte

// eachLogical visits the segments that hold a number, and reports whether the path ends with a whole segment.
func (p path) eachLogical(visit func(kind, value int)) bool {
	const logical, special = 1, 0x34
	for f := (decoder.Fields{Data: p}); len(f.Data) > 0; {
		size, first := segmentSize(f), f.Uint8(0)
		if size > len(f.Data) {
			return false
		}
		if first>>5 == logical && first < special && first&3 < 3 {
			visit(first&^3, [...]int{f.Uint8(1), f.Uint16(2), f.Uint32(2)}[first&3])
		}
		f = f.From(size + size&1)
	}
	return true
}

// segmentSize returns that of the first segment. One of an unknown type takes the rest of the path.
func segmentSize(f decoder.Fields) int {
	const key, extended, shortData, symbol = 0x34, 0x3c, 0x80, 0x91
	switch first, second := f.Uint8(0), f.Uint8(1); {
	case first < 0x20: // a port, perhaps with a long number or a long address
		size := 2
		if first&0xf == 0xf {
			size += 2
		}
		return size + first>>4*second
	case first == key:
		return 10
	case first == extended:
		return 4
	case first < 0x40 && first&3 < 3: // a number of 8, 16 or 32 bits
		return 2 + 2*(first&3)
	case first>>4 == 4: // a network parameter of one byte
		return 2
	case first>>4 == 5, first == shortData:
		return 2 + 2*second
	case 0x60 < first && first < 0x80: // a short name
		return 1 + first&0x1f
	case first == symbol:
		return 2 + second
	}
	return len(f.Data)
}

func (p path) each(wanted int, visit func(int)) {
	p.eachLogical(func(kind, value int) {
		if kind == wanted {
			visit(value)
		}
	})
}

func (p path) last(kind int) (value int, ok bool) {
	p.each(kind, func(n int) { value, ok = n, true })
	return value, ok
}
