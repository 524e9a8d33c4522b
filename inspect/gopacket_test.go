package inspect_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// attackFrame returns an Ethernet frame that attackRule matches.
func attackFrame(from, to string) []byte {
	var c synth.Capture
	c.UDP(from, to).Client("attack")
	return c.Frames[0].Data
}

// pcapOf returns a file of one frame. pcapgo's writer cannot name a link type above 255.
func pcapOf(link uint16, frame []byte) []byte {
	var c synth.Capture
	c.Add(frame)
	file := c.Pcap()
	binary.LittleEndian.PutUint16(file[20:], link)
	return file
}

func TestFeedPacket(t *testing.T) {
	frame := attackFrame(client, server)
	r := newRig(t, compile(t, attackRule), inspect.Options{})
	check(t, r.FeedPacket(gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.Lazy)))
	check(t, r.FeedPacket(gopacket.NewPacket(frame[14:], layers.LayerTypeIPv4, gopacket.Default)))
	check(t, r.FeedPacket(gopacket.NewPacket(frame[34:], layers.LayerTypeUDP, gopacket.Default)))
	check(t, r.FeedPacket(gopacket.NewPacket(frame[14:], layers.LinkType(147), gopacket.Default)))
	check(t, r.FeedPacket(gopacket.NewPacket(nil, layers.LinkTypeIPv4, gopacket.Lazy)))
	r.expect("1@1 1@2")
	if n := r.Stats().Uninspected["unknown link type"]; n != 3 {
		t.Errorf("%d packets of unknown link type", n)
	}
}

func TestLinkTypesThatGopacketCannotDecode(t *testing.T) {
	rules := compile(t, attackRule)
	ipv4, ipv6 := attackFrame(client, server)[14:], attackFrame("[2001:db8::1]:1", "[2001:db8::2]:2")[14:]
	for link, c := range map[uint16]struct{ header, packet []byte }{
		104: {[]byte{0x0f, 0, 0x08, 0}, ipv4},
		228: {nil, ipv4},
		229: {nil, ipv6},
		276: {append([]byte{0x08, 0}, make([]byte, 18)...), ipv4},
	} {
		frame := slices.Concat(c.header, c.packet)
		r := newRig(t, rules, inspect.Options{Frames: true})
		for _, options := range []gopacket.DecodeOptions{gopacket.Default, gopacket.Lazy} {
			file, err := pcapgo.NewReader(bytes.NewReader(pcapOf(link, frame)))
			check(t, err)
			source := gopacket.NewPacketSource(file, file.LinkType())
			source.DecodeOptions = options
			packet, err := source.NextPacket()
			check(t, err)
			check(t, r.FeedPacket(packet))
			check(t, r.Feed(inspect.Frame{Link: uint16(file.LinkType()), Data: frame}))
		}
		check(t, r.Close())
		r.expect("1@1 1@2 1@3 1@4")
		for _, a := range r.alerts {
			if f := a.Frames[0]; f.Link != link || f.IPOffset != len(c.header) {
				t.Errorf("link type %d: the alert's frame has type %d and its IP header at %d", link, f.Link, f.IPOffset)
			}
		}
	}
}

func TestFeedPacketFromPcapngOfMixedLinkTypes(t *testing.T) {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeEthernet)
	check(t, err)
	_, err = w.AddInterface(pcapgo.NgInterface{LinkType: layers.LinkTypeIPv4})
	check(t, err)
	frame := attackFrame(client, server)
	for i, data := range [][]byte{frame, frame[14:]} {
		check(t, w.WritePacket(gopacket.CaptureInfo{Timestamp: synth.Epoch, InterfaceIndex: i, CaptureLength: len(data), Length: len(data)}, data))
	}
	check(t, w.Flush())
	reader, err := pcapgo.NewNgReader(&file, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	check(t, err)
	r := newRig(t, compile(t, attackRule), inspect.Options{})
	for packet := range gopacket.NewPacketSource(reader, reader.LinkType()).Packets() {
		check(t, r.FeedPacket(packet))
	}
	r.expect("1@1 1@2")
}
