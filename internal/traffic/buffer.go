package traffic

import (
	"iter"
	"math/bits"
)

// Buffer identifies some bytes of a Message that rules select by a keyword, such as http.uri.
// A protocol declares its own with Schema.Buffer.
type Buffer uint16

// The buffers that belong to no one protocol.
const (
	Payload Buffer = iota
	Event
	FileData
	FileText
	FileName
)

// MaxBuffers is the number of buffers that a BufferSet can hold.
const MaxBuffers = 512

// BufferInfo describes a buffer.
type BufferInfo struct {
	// Keyword selects the buffer in a rule, and so do the Aliases. A keyword such as
	// "http_uri:path" is the keyword http_uri with the argument path.
	Keyword string
	Aliases []string
	Doc     string // what the buffer holds, for the manual

	Section    Section // the first in which the buffer is known
	Directions Directions
	Many       bool // a message can have several values; see Message.Value
	HasFields  bool // a rule can narrow it to one header field; see Message.Field
	// FieldKeywords maps the keywords that select one field to that field's lower-case name.
	FieldKeywords map[string]string
}

// Directions says which messages can bring a buffer.
type Directions uint8

// The choices of Directions.
const (
	BothDirections Directions = iota
	Requests
	Responses
)

var buffers = []BufferInfo{
	Payload:  {Keyword: "pkt_data", Doc: "the message's own bytes: an HTTP head, a piece of a body, a TLS handshake message"},
	Event:    {Keyword: "app-layer-event", Doc: "the name of each event that the message raises"},
	FileData: {Keyword: "file.data", Section: Body, Doc: "a decompressed body, an uploaded file or a decoded attachment"},
	FileText: {Keyword: "file_data", Section: Body, Doc: "Snort's file data: inline MIME parts too, and UTF-16 or UTF-32 responses narrowed to bytes"},
	FileName: {Keyword: "file.name", Section: Body, Doc: "the file's name"},
}

// Info returns the buffer's description, which must not be changed.
func (b Buffer) Info() *BufferInfo { return &buffers[b] }

// String returns the rule keyword that selects the buffer.
func (b Buffer) String() string { return buffers[b].Keyword }

// Section returns the first section of a message in which the buffer is known.
func (b Buffer) Section() Section { return buffers[b].Section }

// Travels reports whether messages in direction d can bring the buffer.
func (b Buffer) Travels(d Direction) bool {
	if d == ToServer {
		return buffers[b].Directions != Responses
	}
	return buffers[b].Directions != Requests
}

// BufferSet is a set of buffers. The zero value is empty.
// It takes 64 bytes, so what runs for each message takes it by pointer.
type BufferSet [MaxBuffers / 64]uint64

// Buffers returns the set of the given buffers.
func Buffers(list ...Buffer) BufferSet {
	var s BufferSet
	for _, b := range list {
		s.Add(b)
	}
	return s
}

// Add puts b in the set.
func (s *BufferSet) Add(b Buffer) { s[b/64] |= 1 << (b % 64) }

// AddAll puts the members of t in the set.
func (s *BufferSet) AddAll(t *BufferSet) { addAll(s[:], t[:]) }

// Has reports whether b is in the set.
func (s *BufferSet) Has(b Buffer) bool { return s[b/64]>>(b%64)&1 != 0 }

// Overlaps reports whether s and t share a buffer.
func (s *BufferSet) Overlaps(t *BufferSet) bool { return overlap(s[:], t[:]) }

// Empty reports whether the set has no member.
func (s *BufferSet) Empty() bool { return !s.Overlaps(s) }

// All yields the set's buffers in ascending order.
func (s *BufferSet) All() iter.Seq[Buffer] { return members[Buffer](s[:]) }

// addAll, overlap and members work on the words of a BufferSet or a NumberSet.

func addAll(s, t []uint64) {
	for i := range s {
		s[i] |= t[i]
	}
}

func overlap(s, t []uint64) bool {
	for i := range s {
		if s[i]&t[i] != 0 {
			return true
		}
	}
	return false
}

func members[T Buffer | Number](words []uint64) iter.Seq[T] {
	return func(yield func(T) bool) {
		for i, word := range words {
			for ; word != 0; word &= word - 1 {
				if !yield(T(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
