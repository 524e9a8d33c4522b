package http2

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Frame types.
const (
	dataFrame = iota
	headersFrame
	priorityFrame
	resetFrame
	settingsFrame
	pushPromiseFrame
	pingFrame
	goAwayFrame
	windowFrame
	continuationFrame
)

// Frame flags.
const (
	endStream   = 0x01
	endHeaders  = 0x04
	padded      = 0x08
	prioritized = 0x20
)

const (
	frameHeaderSize = 9
	settingSize     = 6
	maxControl      = 1024 * settingSize // the bytes that are read of a frame that is neither data nor headers
)

type frame struct {
	length      int
	kind, flags byte
	stream      uint32
}

func readFrame(header []byte) frame {
	return frame{int(binary.BigEndian.Uint32(header) >> 8), header[3], header[4], binary.BigEndian.Uint32(header[5:]) &^ (1 << 31)}
}

func isPreface(header []byte) bool { return string(header) == preface[:frameHeaderSize] }

// fault returns the event of a frame whose header no receiver would accept, or nil.
func (f frame) fault() []byte {
	switch {
	case f.stream == 0 && f.kind == dataFrame:
		return dataStreamEvent
	case f.stream == 0 && (f.kind <= resetFrame || f.kind == pushPromiseFrame || f.kind == continuationFrame):
		return badStreamEvent
	case f.kind == priorityFrame && f.length != 5, (f.kind == resetFrame || f.kind == windowFrame) && f.length != 4,
		f.kind == goAwayFrame && f.length < 8:
		return badLengthEvent
	case f.kind == settingsFrame && f.length%settingSize != 0:
		return badDataEvent
	}
	return nil
}

// numberOf says which number a frame of some type can have, beside its type.
func numberOf(kind byte) traffic.Number {
	switch kind {
	case resetFrame, goAwayFrame:
		return ErrorCode
	case windowFrame:
		return Window
	}
	return Priority
}

// number returns the value of that number in a frame's payload, if it has one.
func (f frame) number(payload []byte) (uint32, bool) {
	fields := decoder.Fields{Data: payload, BigEndian: true}
	if f.kind == headersFrame && f.flags&padded != 0 {
		fields = fields.From(1)
	}
	switch size := len(fields.Data); {
	case f.kind == priorityFrame, f.kind == headersFrame && f.flags&prioritized != 0:
		return uint32(fields.Uint8(4)), size >= 5
	case f.kind == resetFrame:
		return uint32(fields.Uint32(0)), size >= 4
	case f.kind == goAwayFrame:
		return uint32(fields.Uint32(4)), size >= 8
	case f.kind == windowFrame:
		return uint32(fields.Uint32(0)) &^ (1 << 31), size >= 4
	}
	return 0, false
}

var framing = decoder.Framing{HeaderSize: frameHeaderSize, Limit: frameHeaderSize + maxHeadersFrame}

// Measure implements decoder.FrameReader.
func (*conn) Measure(_ traffic.Direction, header []byte) (int, bool) {
	if isPreface(header) {
		return len(preface), true
	}
	return frameHeaderSize + readFrame(header).length, true
}

// EmitFrames implements decoder.FrameReader.
func (*conn) EmitFrames(e *decoder.Env, dir traffic.Direction, record []byte) {
	if !isPreface(record[:frameHeaderSize]) {
		Frames.Emit(e, App, dir, record, frameHeaderSize)
	}
}
