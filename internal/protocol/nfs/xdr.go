package nfs

import "encoding/binary"

// An xdr reads the values of RFC 4506 one after another. Past the end, they read as zero or empty.
type xdr struct {
	rest    []byte
	isShort bool // something reached past the end
}

// bytes returns the next n bytes, and passes over their padding to a multiple of four.
func (x *xdr) bytes(n uint64) []byte {
	size := uint64(len(x.rest))
	value := x.rest[:min(n, size)]
	x.rest, x.isShort = x.rest[min((n+3)&^3, size):], x.isShort || n > size
	return value
}

func (x *xdr) word() uint32 {
	if value := x.bytes(4); len(value) == 4 {
		return binary.BigEndian.Uint32(value)
	}
	return 0
}

func (x *xdr) hyper() uint64 { return uint64(x.word())<<32 | uint64(x.word()) }

// opaque returns bytes that follow their length.
func (x *xdr) opaque() []byte { return x.bytes(uint64(x.word())) }

// A reader is an xdr that keeps what following files takes.
type reader struct {
	xdr
	file               fileID // that the operation in hand acts on
	handle, name, data []byte
	newName            []byte // in a rename
	offset             uint64
	size               uint64 // of the whole file, in a reply of version 2
	isStable, isEnd    bool   // the server stores a write at once; a read reaches the file's end
	isTold             bool   // the transcript has an operation of this call that acts on a file
}

// A field reads one value of a call or a reply, and a layout all of them.
type (
	field  func(*reader)
	layout []field
)

func (l layout) read(r *reader) {
	for _, f := range l {
		f(r)
	}
}

// The fields that are kept.
func handle(r *reader)      { r.handle = r.opaque() }
func fixedHandle(r *reader) { r.handle = r.bytes(32) }
func name(r *reader)        { r.name = r.opaque() }
func newName(r *reader)     { r.newName = r.opaque() }
func data(r *reader)        { r.data = r.opaque() }
func offset(r *reader)      { r.offset = r.hyper() }
func shortOffset(r *reader) { r.offset = uint64(r.word()) }
func fileSize(r *reader)    { r.size = uint64(r.word()) }
func endOfFile(r *reader)   { r.isEnd = r.word() != 0 }

func stability(r *reader) {
	const fileSync = 2
	r.isStable = r.word() == fileSync
}

// The fields that are passed over.
func opaque(r *reader) { r.opaque() }
func bitmap(r *reader) { r.bytes(4 * uint64(r.word())) }

func words(n uint64) field { return func(r *reader) { r.bytes(4 * n) } }

// union reads a number, and then the layout at that index. Past the last, nothing follows the number.
func union(arms ...layout) field {
	return func(r *reader) {
		if i := r.word(); i < uint32(len(arms)) {
			arms[i].read(r)
		}
	}
}

func optional(fields ...field) field { return union(nil, fields) }
