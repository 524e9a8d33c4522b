package websocket

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The bits of a frame's first byte.
const (
	final      = 0x80
	compressed = 0x40
	control    = 0x08 // of the opcode
	opcodeBits = 0x0f
)

const (
	minHeader = 2
	maxHeader = 14
	maskSize  = 4
)

// A header is the start of a frame (RFC 6455, 5.2). It has at least minHeader bytes.
type header []byte

func (h header) isMasked() bool { return h[1]&0x80 != 0 }

// lengthSize returns the bytes that the payload's length takes after the first two.
func (h header) lengthSize() int {
	switch h[1] & 0x7f {
	case 126:
		return 2
	case 127:
		return 8
	}
	return 0
}

func (h header) size() int {
	if h.isMasked() {
		return minHeader + h.lengthSize() + maskSize
	}
	return minHeader + h.lengthSize()
}

func (h header) payloadSize() uint64 {
	switch h.lengthSize() {
	case 2:
		return uint64(binary.BigEndian.Uint16(h[minHeader:]))
	case 8:
		return binary.BigEndian.Uint64(h[minHeader:])
	}
	return uint64(h[1] & 0x7f)
}

// mask returns the masking key, or nil.
func (h header) mask() []byte {
	if !h.isMasked() {
		return nil
	}
	return h[h.size()-maskSize : h.size()]
}

// frame is a frame as a traffic.Source.
type frame struct {
	decoder.Bare
	data, payload []byte
	events        uint64
}

// Value implements traffic.Source.
func (f *frame) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch b {
	case traffic.Payload:
		return decoder.Only(f.data, i)
	case Payload:
		return f.payload, i == 0
	case traffic.Event:
		return events.Value(f.events, i)
	}
	return nil, false
}

// Number implements traffic.Source.
func (f *frame) Number(n traffic.Number) (int64, bool) {
	switch h := header(f.data); {
	case n == Flags:
		return int64(h[0] &^ opcodeBits), true
	case n == Opcode:
		return int64(h[0] & opcodeBits), true
	case n == Mask && h.isMasked():
		return int64(binary.BigEndian.Uint32(h.mask())), true
	}
	return 0, false
}
