// Package ber reads ASN.1 in the basic encoding rules, as LDAP, SNMP and Kerberos send it.
// Reading allocates nothing, and what is missing or broken reads as an absent element.
//
// The readers of encoding/asn1 and cryptobyte take only the distinguished rules. They refuse a
// length in more bytes than it needs, which Active Directory and many SNMP agents always send,
// and a message that lacks its end. Indefinite lengths, which these protocols forbid, are refused here too,
// except by ReadHeader.
package ber

import (
	"iter"
	"math"
	"strconv"
)

// A Tag is the first byte of an element: its class, its form and its number.
type Tag uint8

// The universal tags in use, and the parts of others.
const (
	Boolean     Tag = 0x01
	Integer     Tag = 0x02
	BitString   Tag = 0x03
	OctetString Tag = 0x04
	OID         Tag = 0x06
	Real        Tag = 0x09
	Enumerated  Tag = 0x0a
	Sequence    Tag = 0x30

	Constructed Tag = 0x20
	Application Tag = 0x40
	Context     Tag = 0x80
)

// Class returns Application, Context, both for a private tag, or neither for a universal one.
func (t Tag) Class() Tag { return t & (Application | Context) }

// Number returns the tag without its class and form.
func (t Tag) Number() int64 { return int64(t & 0x1f) }

// A Header is the tag and the length with which an element starts.
type Header struct {
	Tag          Tag
	Size         int // its own
	Length       int // of the content: at most math.MaxInt32, and 0 if it is indefinite
	IsIndefinite bool
}

// lengthAt returns where the length starts. A tag above 30 goes on until a byte without its top bit.
func lengthAt(data []byte) int {
	const highTag = 0x1f
	if len(data) == 0 || Tag(data[0]).Number() != highTag {
		return 1
	}
	last := 1
	for last < len(data) && data[last] >= 0x80 {
		last++
	}
	return last + 1
}

// HeaderSize returns how many bytes the tag and the length at the start of data take.
// If data is too short to tell, it returns the least.
func HeaderSize(data []byte) int {
	at := lengthAt(data)
	if len(data) <= at || data[at] < 0x80 {
		return at + 1
	}
	return at + 1 + int(data[at]&0x7f)
}

// ReadHeader returns the header at the start of data, or false if that is incomplete.
func ReadHeader(data []byte) (Header, bool) {
	at, size := lengthAt(data), HeaderSize(data)
	if len(data) < size {
		return Header{}, false
	}
	var length int64
	if data[at] < 0x80 {
		length = int64(data[at])
	}
	for _, c := range data[at+1 : size] {
		length = min(length<<8|int64(c), math.MaxInt32)
	}
	return Header{Tag: Tag(data[0]), Size: size, Length: int(length), IsIndefinite: data[at] == 0x80}, true
}

// Size returns the size of the element that data starts, its header included.
// It returns 0 if the header is incomplete or invalid.
func Size(data []byte) int {
	h, ok := ReadHeader(data)
	if !ok || h.IsIndefinite || h.Length > math.MaxInt32-h.Size {
		return 0
	}
	return h.Size + h.Length
}

// Inside returns all that follows the header at the start of data, for a probe that has only a message's start.
func Inside(data []byte) []byte { return data[min(HeaderSize(data), len(data)):] }

// An Element is one value. The zero Element stands for one that is absent.
type Element struct {
	Tag     Tag
	IsCut   bool   // its length reaches past the bytes at hand
	Content []byte // nil only if it is absent
}

// Read returns the first element of data, and the bytes after it.
func Read(data []byte) (e Element, rest []byte) {
	size := Size(data)
	if size == 0 {
		return Element{}, nil
	}
	end := min(size, len(data))
	return Element{Tag(data[0]), end < size, data[HeaderSize(data):end]}, data[end:]
}

// Exists reports whether the element is there.
func (e Element) Exists() bool { return e.Content != nil }

// If returns the element if it has a tag, and otherwise an absent one.
func (e Element) If(tag Tag) Element {
	if e.Tag != tag {
		return Element{}
	}
	return e
}

// Children yields the elements within e.
func (e Element) Children() iter.Seq[Element] {
	return func(yield func(Element) bool) {
		for child, rest := Read(e.Content); child.Exists() && yield(child); {
			child, rest = Read(rest)
		}
	}
}

// First returns up to n children in a new slice, for alerts.
func (e Element) First(n int) (children []Element) {
	for child := range e.Children() {
		if len(children) == n {
			break
		}
		children = append(children, child)
	}
	return children
}

// At returns the i-th child, from 0.
func (e Element) At(i int) Element {
	child, rest := Read(e.Content)
	for range i {
		child, rest = Read(rest)
	}
	return child
}

// Find returns the first child with a tag.
func (e Element) Find(tag Tag) Element {
	for child := range e.Children() {
		if child.Tag == tag {
			return child
		}
	}
	return Element{}
}

// Field returns the value of a sequence's field that has the explicit tag [n].
func (e Element) Field(n Tag) Element { return e.Find(Context | Constructed | n).At(0) }

// Int returns the content as a signed integer, or false if it is none or has more than 64 bits.
func (e Element) Int() (n int64, ok bool) {
	if len(e.Content) == 0 || e.IsCut {
		return 0, false
	}
	n = int64(int8(e.Content[0]))
	for _, c := range e.Content[1:] {
		if n != n<<8>>8 {
			return 0, false
		}
		n = n<<8 | int64(c)
	}
	return n, true
}

// Uint returns the content as a count or a code, which is 0 if it is none.
func (e Element) Uint() uint64 {
	n, _ := e.Int()
	return uint64(max(n, 0))
}

// MaxOIDText returns how long AppendOID can make the content.
func (e Element) MaxOIDText() int { return len("2.") + len(".127")*len(e.Content) }

// AppendOID appends the content as an object identifier, with dots.
func (e Element) AppendOID(text []byte) []byte {
	var arc uint64
	isFirst := true
	for _, c := range e.Content {
		if arc = arc<<7 | uint64(c&0x7f); c >= 0x80 {
			continue
		}
		if isFirst { // it holds two arcs
			top := min(arc/40, 2)
			text, arc, isFirst = append(text, '0'+byte(top)), arc-40*top, false
		}
		text, arc = strconv.AppendUint(append(text, '.'), arc, 10), 0
	}
	return text
}
