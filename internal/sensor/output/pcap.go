package output

import (
	"io"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	snapLength = 262144 // the most that tcpdump reads
	// rememberedFrames bounds the memory for noticing repeats: at least this many of the frames
	// last saved are remembered, and at most twice as many.
	rememberedFrames = 1 << 16
)

// A PacketWriter saves the frames behind alerts as a pcap file, each once.
//
// tcpdump opens no file with several link types, so every frame is saved as
// Ethernet: one of another type gets a blank Ethernet header in place of its own.
type PacketWriter struct {
	file          *pcapgo.Writer
	recent, older map[frameID]bool
	scratch       []byte
}

type frameID struct {
	number, hash uint64
	time         int64
}

// NewPacketWriter writes the file's header to w.
func NewPacketWriter(w io.Writer) (*PacketWriter, error) {
	p := &PacketWriter{file: pcapgo.NewWriter(w), recent: map[frameID]bool{}}
	return p, p.file.WriteFileHeader(snapLength, layers.LinkTypeEthernet)
}

// Write saves those of the alert's frames that no earlier alert had.
func (p *PacketWriter) Write(alert *inspect.Alert) error {
	for _, frame := range alert.Frames {
		if p.isRepeat(frameID{frame.Number, xxh3.Hash(frame.Data), frame.Time.UnixNano()}) {
			continue
		}
		if err := p.writeFrame(frame); err != nil {
			return err
		}
	}
	return nil
}

func (p *PacketWriter) writeFrame(frame inspect.Frame) error {
	data := p.asEthernet(frame)
	info := gopacket.CaptureInfo{
		Timestamp:     frame.Time,
		CaptureLength: min(len(data), snapLength),
		Length:        len(data) + max(0, frame.Length-len(frame.Data)),
	}
	if info.Timestamp.IsZero() { // pcapgo would put the time of day
		info.Timestamp = time.Unix(0, 0)
	}
	return p.file.WritePacket(info, data[:info.CaptureLength])
}

func (p *PacketWriter) isRepeat(id frameID) bool {
	if p.recent[id] || p.older[id] {
		return true
	}
	if len(p.recent) == rememberedFrames {
		p.recent, p.older = map[frameID]bool{}, p.recent
	}
	p.recent[id] = true
	return false
}

func (p *PacketWriter) asEthernet(frame inspect.Frame) []byte {
	if traffic.LinkType(frame.Link) == traffic.LinkEthernet {
		return frame.Data
	}
	packet := frame.Data[frame.IPOffset:]
	header := [14]byte{12: 0x08, 13: 0x00}
	if len(packet) > 0 && packet[0]>>4 == 6 {
		header[12], header[13] = 0x86, 0xdd
	}
	p.scratch = append(append(p.scratch[:0], header[:]...), packet...)
	return p.scratch
}
