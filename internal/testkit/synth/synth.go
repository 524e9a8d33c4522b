// Package synth builds conversations and captures for tests and examples.
//
//	var c synth.Capture
//	c.TCP("192.0.2.1:40000", "198.51.100.1:80").Open().Client("GET / HTTP/1.1\r\n\r\n").Server("...").Close()
//	c.UDP("192.0.2.1:5353", "198.51.100.1:53").Client("...")
//	pcap := c.Pcap()
//
// Frames are Ethernet with right lengths and checksums, and the same calls give the same bytes.
// Arguments are fixed in the caller's source, so a malformed one panics.
package synth

import (
	"bytes"
	"net"
	"net/netip"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

// Epoch is the time at which a capture starts.
var Epoch = time.Date(2025, time.March, 1, 12, 0, 0, 0, time.UTC)

// A Frame is one Ethernet frame.
type Frame struct {
	Time time.Time
	Data []byte
}

// A Capture collects frames, one millisecond apart. The zero value is ready.
type Capture struct {
	Frames  []Frame
	elapsed time.Duration
}

// Wait lets d pass before the next frame.
func (c *Capture) Wait(d time.Duration) { c.elapsed += d }

// Add appends frames as they are.
func (c *Capture) Add(frames ...[]byte) {
	for _, data := range frames {
		c.Frames = append(c.Frames, Frame{Epoch.Add(c.elapsed), data})
		c.elapsed += time.Millisecond
	}
}

// ICMP appends an ICMP or ICMPv6 message with identifier and sequence number 1.
func (c *Capture) ICMP(src, dst string, typ, code uint8, payload string) {
	from, to := netip.MustParseAddr(src), netip.MustParseAddr(dst)
	if from.Is4() {
		icmp := &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(typ, code), Id: 1, Seq: 1}
		c.IP(from, to, layers.IPProtocolICMPv4, icmp, gopacket.Payload(payload))
		return
	}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(typ, code)}
	c.IP(from, to, layers.IPProtocolICMPv6, icmp, gopacket.Payload("\x00\x01\x00\x01"+payload))
}

// IP appends an IPv4 or IPv6 packet that carries the given layers.
func (c *Capture) IP(src, dst netip.Addr, proto layers.IPProtocol, rest ...gopacket.SerializableLayer) {
	ethernet := &layers.Ethernet{SrcMAC: mac(src), DstMAC: mac(dst), EthernetType: layers.EthernetTypeIPv4}
	var ip interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	} = &layers.IPv4{Version: 4, TTL: 64, Id: uint16(len(c.Frames) + 1), Protocol: proto, SrcIP: src.AsSlice(), DstIP: dst.AsSlice()}
	if src.Is6() {
		ethernet.EthernetType = layers.EthernetTypeIPv6
		ip = &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: proto, SrcIP: src.AsSlice(), DstIP: dst.AsSlice()}
	}
	type checksummed interface {
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	}
	if transport, ok := rest[0].(checksummed); ok {
		must(transport.SetNetworkLayerForChecksum(ip))
	}
	buf := gopacket.NewSerializeBuffer()
	all := append([]gopacket.SerializableLayer{ethernet, ip}, rest...)
	must(gopacket.SerializeLayers(buf, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, all...))
	c.Add(buf.Bytes())
}

// Pcap returns the capture as a pcap file.
func (c *Capture) Pcap() []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	must(w.WriteFileHeader(262144, layers.LinkTypeEthernet))
	for _, f := range c.Frames {
		must(w.WritePacket(gopacket.CaptureInfo{Timestamp: f.Time, CaptureLength: len(f.Data), Length: len(f.Data)}, f.Data))
	}
	return file.Bytes()
}

// mac derives a locally administered hardware address.
func mac(addr netip.Addr) net.HardwareAddr {
	b := addr.As16()
	return net.HardwareAddr{2, 0, b[12], b[13], b[14], b[15]}
}

func must(err error) {
	if err != nil {
		panic("synth: " + err.Error())
	}
}
