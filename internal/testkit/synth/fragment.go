package synth

import (
	"encoding/binary"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// Fragment cuts the IP packet of an Ethernet frame into fragments of size bytes, a multiple of 8.
func Fragment(frame []byte, size int, id uint16) [][]byte {
	packet := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Default)
	ethernet := packet.LinkLayer().(*layers.Ethernet)
	body := packet.NetworkLayer().LayerPayload()
	var frames [][]byte
	for offset := 0; offset < len(body); offset += size {
		piece := body[offset:min(offset+size, len(body))]
		var more uint16
		if offset+size < len(body) {
			more = 1
		}
		var header gopacket.SerializableLayer
		switch ip := packet.NetworkLayer().(type) {
		case *layers.IPv4:
			ip.Id, ip.Flags, ip.FragOffset = id, layers.IPv4Flag(more), uint16(offset/8)
			header = ip
		case *layers.IPv6:
			extension := binary.BigEndian.AppendUint16([]byte{byte(ip.NextHeader), 0}, uint16(offset)|more)
			piece = append(binary.BigEndian.AppendUint32(extension, uint32(id)), piece...)
			outer := *ip
			outer.NextHeader = layers.IPProtocolIPv6Fragment
			header = &outer
		}
		buf := gopacket.NewSerializeBuffer()
		options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
		must(gopacket.SerializeLayers(buf, options, ethernet, header, gopacket.Payload(piece)))
		frames = append(frames, buf.Bytes())
	}
	return frames
}
