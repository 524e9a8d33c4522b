package ssh

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Frames are those of the packets that are sent in clear text.
var Frames = decoder.RecordFrames{
	Whole:  bannerSchema.Frame("ssh.record.pdu", "a packet, up to the one that starts the encryption"),
	Header: bannerSchema.Frame("ssh.record.hdr", "its length, the length of its padding, and its type"),
	Data:   bannerSchema.Frame("ssh.record.data", "the rest of it"),
}

var framing = decoder.Framing{HeaderSize: 1, Limit: maxPacket}

// Measure implements decoder.FrameReader. Each line up to the banner counts as a record.
func (c *conn) Measure(dir traffic.Direction, start []byte) (int, bool) {
	switch phase := c.tapPhase[dir]; {
	case phase == done:
		return 0, true
	case phase == atBanner && start[len(start)-1] == '\n':
		return len(start), true
	case phase == atBanner:
		return len(start) + 1, false
	case len(start) < headerSize:
		return headerSize, false
	}
	return int(max(packetSize(start), headerSize)), true
}

// EmitFrames implements decoder.FrameReader.
func (c *conn) EmitFrames(e *decoder.Env, dir traffic.Direction, record []byte) {
	switch {
	case c.tapPhase[dir] != atBanner:
		if Frames.Emit(e, App, dir, record, headerSize); record[headerSize-1] == newKeys {
			c.tapPhase[dir] = done
		}
	case bytes.HasPrefix(record, []byte("SSH-")):
		c.tapPhase[dir] = atAlgorithms
	}
}
