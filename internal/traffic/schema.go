package traffic

import "fmt"

// A Schema lists what a protocol's messages show to rules: buffers, numbers and events.
// Protocols can share one, as the two versions of HTTP do. The zero value is empty.
//
// Its methods hand out ids from tables that the whole program shares, so call them only to
// initialize a package's variables. Ids differ from build to build, and must not be stored.
type Schema struct {
	Offer  Needs // the buffers and numbers, and Payload
	Events []string
	Frames BufferSet // not in Offer: each comes in a message of its own
}

// Files is the schema of the messages that bring files, in any protocol.
var Files = Schema{Offer: Needs{Buffers: Buffers(Payload, FileData, FileText, FileName)}}

// Buffer declares a buffer.
func (s *Schema) Buffer(info BufferInfo) Buffer {
	b := Buffer(declare(&buffers, info, MaxBuffers, "MaxBuffers"))
	s.Offer.Buffers.Add(Payload)
	s.Offer.Buffers.Add(b)
	return b
}

// FramePrefix begins the keyword of a buffer that is a frame.
const FramePrefix = "frame:"

// Frame declares a stretch of the protocol's bytes that Suricata's frame keyword selects.
// Its name begins with the protocol's, as "dns.pdu" does.
func (s *Schema) Frame(name, doc string) Buffer {
	b := Buffer(declare(&buffers, BufferInfo{Keyword: FramePrefix + name, Doc: doc}, MaxBuffers, "MaxBuffers"))
	s.Frames.Add(b)
	return b
}

// LongFrame declares a frame of any length, which comes in pieces as a body does.
func (s *Schema) LongFrame(name, doc string) Buffer {
	b := s.Frame(name, doc)
	buffers[b].Section = Body
	return b
}

// Number declares a number.
func (s *Schema) Number(info NumberInfo) Number {
	n := Number(declare(&numbers, info, MaxNumbers, "MaxNumbers"))
	s.Offer.Buffers.Add(Payload)
	s.Offer.Numbers.Add(n)
	return n
}

// Event declares an anomaly under its name in app-layer-event, such as "dns.z_flag_set".
// It returns the value for a message's Event buffer.
func (s *Schema) Event(name string) []byte {
	s.Offer.Buffers.Add(Payload)
	s.Offer.Buffers.Add(Event)
	s.Events = append(s.Events, name)
	return []byte(name)
}

// declare appends an entry to a table and returns its index.
// A full table stops the program as it starts, so any test shows it.
func declare[T any](table *[]T, entry T, limit int, limitName string) int {
	if len(*table) == limit {
		panic(fmt.Sprintf("traffic.%s is too small to declare %v", limitName, entry))
	}
	*table = append(*table, entry)
	return len(*table) - 1
}

// Needs is a set of buffers and numbers. Rules need some, and a kind of message offers some;
// where the two do not overlap, a decoder skips the work.
type Needs struct {
	Buffers BufferSet
	Numbers NumberSet
	// Spared holds protocols whose messages no rule reads, though they may share a needed
	// buffer: QUIC has JA3 too, but most rules on JA3 are for TLS alone.
	Spared AppSet
}

// Everything returns all the buffers and numbers that have been declared.
func Everything() Needs {
	var all Needs
	for b := range buffers {
		all.Buffers.Add(Buffer(b))
	}
	for n := range numbers {
		all.Numbers.Add(Number(n))
	}
	return all
}

// AddAll puts the buffers and numbers of other in n.
func (n *Needs) AddAll(other *Needs) {
	n.Buffers.AddAll(&other.Buffers)
	addAll(n.Numbers[:], other.Numbers[:])
}

// Overlaps reports whether n and other share a buffer or a number.
func (n *Needs) Overlaps(other *Needs) bool {
	return n.Buffers.Overlaps(&other.Buffers) || n.Numbers.Overlaps(&other.Numbers)
}
