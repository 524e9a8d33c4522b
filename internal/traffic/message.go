// Package traffic holds the values that pass from the engine to the rules: packets, flows, and
// the messages of application protocols with their named buffers. It imports no other stage.
package traffic

// Section says which section of an application message a Message brings.
// Protocols without bodies have only heads.
type Section uint8

// The sections, in the order in which they arrive.
const (
	Head    Section = iota
	Body            // a piece of a body, or of a file within one
	Trailer         // the header fields after an HTTP body
)

// Source computes a Message's content on demand. Each protocol has its own.
type Source interface {
	// Value returns the i-th value of b, or false if there is none.
	Value(b Buffer, i int) ([]byte, bool)
	// Field returns the header field of b with the given lower-case name.
	Field(b Buffer, name string) ([]byte, bool)
	// Number returns the value of n, or false if it is not known.
	Number(n Number) (int64, bool)
}

// A Message is one unit of an application protocol, seen as named buffers and numbers.
// It and all the bytes that it returns are valid only during the callback that receives it,
// and must not be changed.
//
// Buffers are computed on first use. An HTTP body or trailer also has the buffers of its
// head, and a response those of its request that only requests have, such as the URI.
type Message struct {
	App       App
	Direction Direction // by the protocol's own roles: a request is always ToServer
	Section   Section
	IsFrame   bool // it is a frame or an event, which concerns only the rules that name a buffer in Fresh
	IsRepeat  bool // it was emitted before in another protocol, as a request that upgrades to HTTP/2 is
	// Fresh holds the buffers that this message is the first to bring: a body also shows its
	// head's buffers, but rules on those alone have run already. A fresh buffer can be absent.
	Fresh BufferSet
	// Transaction numbers the flow's exchanges; a request, its response and their sections share one.
	Transaction uint32

	// A long body or file comes in overlapping pieces. Offset is where this piece starts in
	// the whole, and its first Overlap bytes were also the end of the piece before.
	Offset  int64
	Overlap int
	Last    bool   // the body is known to end with this piece
	Early   bool   // the piece is still growing, and will come again
	Coding  Coding // of the body, or of the part within its multipart body

	// Memo belongs to the body or file, and an HTTP head shares that of its body. For a part of
	// a multipart body, Outer is the memo of that body. Other messages have neither.
	Memo, Outer *Memo

	// Request is the head of the HTTP request that this message belongs to or answers.
	// It is nil if that was not seen.
	Request *Message

	source  Source
	numbers []int64 // what Numbers returned last
	// The first value of each buffer is computed once. Of present and first, only the
	// entries of the buffers in known belong to this message, so Reset clears known alone.
	known   BufferSet
	present [MaxBuffers]bool
	first   [MaxBuffers][]byte
}

// Reset makes m a new message whose content comes from source.
func (m *Message) Reset(app App, dir Direction, section Section, fresh *BufferSet, source Source) {
	m.App, m.Direction, m.Section, m.source = app, dir, section, source
	m.Fresh, m.IsFrame, m.IsRepeat = *fresh, false, false
	m.Transaction, m.Offset, m.Overlap, m.Last, m.Request = 0, 0, 0, true, nil
	m.Early, m.Coding, m.Memo, m.Outer = false, Verbatim, nil, nil
	m.known = BufferSet{}
}

// IsPartial reports whether the message lacks some of its body.
func (m *Message) IsPartial() bool { return m.Offset > 0 || !m.Last }

// Buffer returns the first value of b, or false if the message has none.
func (m *Message) Buffer(b Buffer) ([]byte, bool) {
	if !m.known.Has(b) {
		m.first[b], m.present[b] = m.source.Value(b, 0)
		m.known.Add(b)
	}
	return m.first[b], m.present[b]
}

// Value returns the i-th value of b, from 0, or false past the last one.
func (m *Message) Value(b Buffer, i int) ([]byte, bool) {
	if i == 0 {
		return m.Buffer(b)
	}
	return m.source.Value(b, i)
}

// Field returns the value of the header field with the given lower-case name, in a buffer
// that has fields. The values of a repeated field are joined by commas.
func (m *Message) Field(b Buffer, name string) ([]byte, bool) { return m.source.Field(b, name) }

// Number returns the value of n, or false if the message does not have it.
func (m *Message) Number(n Number) (int64, bool) { return m.source.Number(n) }
