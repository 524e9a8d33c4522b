package ssl

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The frames.
var (
	Frames = decoder.RecordFrames{
		Whole:  schema.Frame("tls.pdu", "a record"),
		Header: schema.Frame("tls.hdr", "a record's header"),
		Data:   schema.Frame("tls.data", "a record without its header"),
	}
	AlertFrame     = schema.Frame("tls.alert", "the content of an alert record")
	HeartbeatFrame = schema.Frame("tls.heartbeat", "the content of a heartbeat record")
	Header2Frame   = schema.Frame("tls.ssl2.hdr", "the length and the type of an SSL 2 record")
	Record2Frame   = schema.Frame("tls.ssl2.pdu", "an SSL 2 record")
)

var framing = decoder.Framing{HeaderSize: recordHeaderSize, Limit: 1 << 16}

// Measure implements decoder.FrameReader.
func (c *conn) Measure(_ traffic.Direction, header []byte) (int, bool) {
	switch {
	case isRecord(header):
		return recordHeaderSize + int(binary.BigEndian.Uint16(header[3:])), true
	case header[0]&0x80 != 0 && (c.isVersion2 || isHello2(header)):
		return size2(header), true
	}
	return 0, true
}

// EmitFrames implements decoder.FrameReader.
func (c *conn) EmitFrames(e *decoder.Env, dir traffic.Direction, record []byte) {
	if !isRecord(record) {
		c.isVersion2 = true
		e.Frame(App, dir, Record2Frame, record)
		e.Frame(App, dir, Header2Frame, record[:lengthSize2+1])
		return
	}
	Frames.Emit(e, App, dir, record, recordHeaderSize)
	switch record[0] {
	case alert:
		e.Frame(App, dir, AlertFrame, record[recordHeaderSize:])
	case heartbeat:
		e.Frame(App, dir, HeartbeatFrame, record[recordHeaderSize:])
	}
}
