package smb

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The frames of NetBIOS, of SMB 1 and 2, and of SMB 3's encrypted messages.
var (
	SessionFrames = recordFrames("nbss", "a NetBIOS session packet")
	Frames1       = recordFrames("smb1", "a message of SMB 1")
	Frames2       = recordFrames("smb2", "each command of SMB 2 or 3")
	Frames3       = recordFrames("smb3", "an encrypted message of SMB 3")
)

func recordFrames(name, what string) decoder.RecordFrames {
	return decoder.RecordFrames{
		Whole:  schema.Frame("smb."+name+".pdu", what),
		Header: schema.Frame("smb."+name+".hdr", "the header of "+what),
		Data:   schema.Frame("smb."+name+".data", what+", without its header"),
	}
}

const headerSize3 = 52

var framing = decoder.Framing{HeaderSize: frameHeaderSize, Limit: maxMessage, Seeks: true}

func frameSize(start []byte) int {
	return frameHeaderSize + int(binary.BigEndian.Uint32(start)&0xffffff)
}

// isSessionControl reports whether a NetBIOS packet is one that holds no message.
func isSessionControl(start []byte) bool {
	return sessionRequest <= start[0] && start[0] <= sessionKeepAlive && frameSize(start) < 256
}

// startsMessage looks at the header of a NetBIOS packet and the magic number after it.
func startsMessage(start []byte) bool {
	return start[0] == sessionMessage && frameSize(start) >= len(start) && string(start[frameHeaderSize+1:]) == "SMB"
}

// Measure implements decoder.FrameReader.
func (*conn) Measure(_ traffic.Direction, start []byte) (int, bool) {
	switch {
	case isSessionControl(start):
	case len(start) < frameHeaderSize+magicSize:
		return frameHeaderSize + magicSize, false
	case !startsMessage(start):
		return 0, true
	}
	return frameSize(start), true
}

// EmitFrames implements decoder.FrameReader.
func (*conn) EmitFrames(e *decoder.Env, dir traffic.Direction, record []byte) {
	SessionFrames.Emit(e, App, dir, record, frameHeaderSize)
	switch message := (decoder.Fields{Data: record[frameHeaderSize:]}); {
	case record[0] != sessionMessage:
	case message.Uint8(0) == 0xff:
		Frames1.Emit(e, App, dir, message.Data, headerSize1)
	case message.Uint8(0) == 0xfd:
		Frames3.Emit(e, App, dir, message.Data, headerSize3)
	case message.Uint8(0) == 0xfe:
		for command := range commandsOf(message) {
			Frames2.Emit(e, App, dir, command.Data, headerSize2)
		}
	}
}
