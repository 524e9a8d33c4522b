package decode

import (
	"bytes"
	"encoding/hex"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// shared decodes for all tests, so that whatever one frame leaves behind meets the next.
var shared Decoder

// innermost opens all tunnels of a frame.
func innermost(link traffic.LinkType, frame []byte, p *traffic.Packet) Status {
	status := shared.Frame(link, frame, p)
	for status.HasPacket() && p.IsTunnel() {
		inner, around := shared.Inner(p)
		status = shared.IP(inner, around, p)
	}
	return status
}

const macs = "020000000001 020000000002 "

// The packets that all forms carry, without their Ethernet header.
var inner4, inner6 = datagram("192.0.2.1:1000", "192.0.2.2:2000", "the payload"), datagram("[2001:db8::1]:1000", "[2001:db8::2]:2000", "the payload")

func datagram(from, to, payload string) []byte {
	var c synth.Capture
	c.UDP(from, to).Client(payload)
	return c.Frames[0].Data[14:]
}

// after puts a header, in hexadecimal, before b.
func after(header string, b []byte) []byte {
	raw, err := hex.DecodeString(strings.ReplaceAll(header, " ", ""))
	if err != nil {
		panic(err)
	}
	return append(raw, b...)
}

func inIP(src string, proto layers.IPProtocol, b []byte) []byte {
	var c synth.Capture
	c.IP(netip.MustParseAddr(src), netip.MustParseAddr(src).Next(), proto, gopacket.Payload(b))
	return c.Frames[0].Data[14:]
}

func in4(proto layers.IPProtocol, b []byte) []byte { return inIP("203.0.113.1", proto, b) }
func in6(proto layers.IPProtocol, b []byte) []byte { return inIP("2001:db8::1", proto, b) }

func inUDP(port string, b []byte) []byte {
	return datagram("203.0.113.1:50000", "203.0.113.2:"+port, string(b))
}

func zeroed(b []byte, at int) []byte {
	b = slices.Clone(b)
	b[at], b[at+1] = 0, 0
	return b
}

const dot11 = "0000" + macs + "020000000003 0000 "
const snap = "aaaa03 000000 0800"

var forms = map[string]struct {
	link  traffic.LinkType
	frame []byte
}{
	"Ethernet":                {traffic.LinkEthernet, after(macs+"0800", inner4)},
	"Ethernet, IPv6":          {traffic.LinkEthernet, after(macs+"86dd", inner6)},
	"Ethernet, trailer":       {traffic.LinkEthernet, append(after(macs+"0800", inner4), "trailer"...)},
	"802.3 with SNAP":         {traffic.LinkEthernet, after(macs+"0040"+snap, inner4)},
	"802.3, length too small": {traffic.LinkEthernet, after(macs+"0010"+snap, inner4)},
	"802.3, length 0":         {traffic.LinkEthernet, after(macs+"0000"+snap, inner4)},
	"null":                    {traffic.LinkNull, after("02000000", inner4)},
	"null, IPv6 of macOS":     {traffic.LinkNull, after("1e000000", inner6)},
	"loop":                    {traffic.LinkLoop, after("00000002", inner4)},
	"raw":                     {traffic.LinkRaw, inner6},
	"raw of BSD":              {traffic.LinkRawBSD, inner4},
	"IPv4":                    {traffic.LinkIPv4, inner4},
	"IPv6":                    {traffic.LinkIPv6, inner6},
	"Linux cooked":            {traffic.LinkLinuxSLL, after("0000 0001 0006 0200000000010000 0800", inner4)},
	"Linux cooked v2":         {traffic.LinkLinuxSLL2, after("86dd 0000 00000002 0001 00 06 0200000000010000", inner6)},
	"PPP":                     {traffic.LinkPPP, after("ff03 0021", inner4)},
	"PPP, compressed":         {traffic.LinkPPP, after("57", inner6)},
	"PPP with direction":      {traffic.LinkPPPWithDir, after("01 ff03 0021", inner4)},
	"PPP that is HDLC":        {traffic.LinkPPPSerial, after("0f00 0800", inner4)},
	"Cisco HDLC":              {traffic.LinkCiscoHDLC, after("8f00 86dd", inner6)},
	"FDDI":                    {traffic.LinkFDDI, after("50"+macs+snap, inner4)},
	"802.11":                  {traffic.LinkIEEE80211, after("0801"+dot11+snap, inner4)},
	"802.11, 4 addresses":     {traffic.LinkIEEE80211, after("8803"+dot11+"020000000004 0000"+snap, inner4)},
	"802.11, A-MSDU":          {traffic.LinkIEEE80211, after("8801"+dot11+"8000"+macs+"0040"+snap, inner4)},
	"radiotap":                {traffic.LinkRadiotap, after("0000 0800 00000000 8801"+dot11+"0000"+snap, inner4)},
	"radiotap, padded":        {traffic.LinkRadiotap, after("0000 1100 03000000 0102030405060708 20 8801"+dot11+"0000 0000"+snap, inner4)},
	"Prism":                   {traffic.LinkPrism, after("44000000 08000000 0801"+dot11+snap, inner4)},
	"PPI":                     {traffic.LinkPPI, after("0000 0800 01000000"+macs+"0800", inner4)},
	"PKTAP":                   {traffic.LinkPKTAP, after("10000000 01000000 01000000 656e3000"+macs+"0800", inner4)},
	"PKTAP, raw":              {traffic.LinkPKTAP, after("0c000000 01000000 0c000000", inner6)},
	"mPacket":                 {traffic.LinkMPacket, append(after("55555555555555 d5"+macs+"0800", inner4), "CRC."...)},
	"mPacket, preemptable":    {traffic.LinkMPacket, append(after("555555 4c"+macs+"0800", inner4), "CRC."...)},
	"Cisco timestamp":         {traffic.LinkEthernet, after(macs+"8988 010203040506 0800", inner4)},
	"TZSP":                    {traffic.LinkRaw, inUDP("37008", after("01 00 0001 01"+macs+"0800", inner4))},
	"TZSP with tags, 802.11":  {traffic.LinkRaw, inUDP("37008", after("01 00 0012 00 0a0101 29020001 01 0801"+dot11+snap, inner4))},
	"pflog":                   {traffic.LinkPFLog, after("05 02 0000 00000000", inner4)},
	"NFLOG":                   {traffic.LinkNFLog, after("02000000 0500 0a00 00000000 2b00 0900", inner4)},
	"stacked VLANs":           {traffic.LinkEthernet, after(macs+"88a8 0001 9100 0002 8100 0003 0800", inner4)},
	"VN-Tag and E-Tag":        {traffic.LinkEthernet, after(macs+"8926 00000000 893f 000000000000 0800", inner4)},
	"FabricPath":              {traffic.LinkEthernet, after(macs+"8903 0020"+macs+"0800", inner4)},
	"802.1ah":                 {traffic.LinkEthernet, after(macs+"88e7 00000001"+macs+"0800", inner4)},
	"MACsec in the clear":     {traffic.LinkEthernet, after(macs+"88e5 2000 00000001 0200000000010001 0800", inner4)},
	"MPLS":                    {traffic.LinkEthernet, after(macs+"8847 00010040 00020140", inner6)},
	"MPLS pseudowire":         {traffic.LinkEthernet, after(macs+"8847 00010140 00000000"+macs+"0800", inner4)},
	"PPPoE":                   {traffic.LinkEthernet, after(macs+"8864 1100 0001 0029 0021", inner4)},
	"NSH":                     {traffic.LinkEthernet, after(macs+"894f 0fc3 02 01 000001ff 00000000", inner4)},
	"offloaded IPv4":          {traffic.LinkRaw, zeroed(inner4[:39], 2)},
	"offloaded IPv6":          {traffic.LinkRaw, zeroed(inner6, 4)},
	"IPv6 extensions":         {traffic.LinkRaw, in6(0, after("2b00 000000000000 2c00 000000000000 3c00 0000 00000001 1100 000000000000", inner6[40:]))},
	"authentication":          {traffic.LinkRaw, in4(51, after("1101 0000 00000001 00000001", inner6[40:]))},
	"IPv4 in IPv6":            {traffic.LinkRaw, in6(4, inner4)},
	"IPv6 in IPv4":            {traffic.LinkRaw, in4(41, inner6)},
	"GRE":                     {traffic.LinkRaw, in4(47, after("0000 0800", inner4))},
	"GRE with all fields":     {traffic.LinkRaw, in4(47, after("f000 86dd 00000000 00000001 00000002 08000004 cb007101 00000000", inner6))},
	"GRE of PPTP":             {traffic.LinkRaw, in4(47, after("3081 880b 00000001 00000002 00000003 21", inner4))},
	"GRE with Ethernet":       {traffic.LinkRaw, in4(47, after("2000 6558 00000001"+macs+"0800", inner4))},
	"ERSPAN I":                {traffic.LinkRaw, in4(47, after("0000 88be"+macs+"0800", inner4))},
	"ERSPAN II":               {traffic.LinkRaw, in4(47, after("1000 88be 00000001 1000000100000000"+macs+"0800", inner4))},
	"ERSPAN III":              {traffic.LinkRaw, in4(47, after("1000 22eb 00000001 200000010000000000000001 0000000000000000"+macs+"0800", inner4))},
	"EtherIP":                 {traffic.LinkRaw, in4(97, after("3000"+macs+"0800", inner4))},
	"VXLAN":                   {traffic.LinkRaw, inUDP("4789", after("08000000 00000100"+macs+"0800", inner4))},
	"VXLAN-GPE with NSH":      {traffic.LinkRaw, inUDP("4790", after("0c000004 00000100 0fc2 02 02 000001ff", inner6))},
	"Geneve with options":     {traffic.LinkRaw, inUDP("6081", after("0100 6558 00000100 01020300"+macs+"0800", inner4))},
	"GTP-U":                   {traffic.LinkRaw, inUDP("2152", after("30ff 0027 00000001", inner4))},
	"GTP version 0":           {traffic.LinkRaw, inUDP("3386", after("1eff 0027 0001 0001 ff ffffff 0102030405060708", inner4))},
	"GTP-U with extension":    {traffic.LinkRaw, inUDP("2152", after("34ff 002f 00000001 0000 00 85 01100900", inner4))},
	"Teredo":                  {traffic.LinkRaw, inUDP("3544", after("0001 0000 0102030405060708 00 0000 000000000000", inner6))},
	"Teredo, answer":          {traffic.LinkRaw, datagram("203.0.113.2:3544", "203.0.113.1:50000", string(inner6))},
	"L2TP":                    {traffic.LinkRaw, inUDP("1701", after("4002 0033 0001 0001 ff03 0021", inner4))},
	"MPLS in UDP":             {traffic.LinkRaw, inUDP("6635", after("00010140", inner4))},
}

func TestForms(t *testing.T) {
	for name, form := range forms {
		t.Run(name, func(t *testing.T) {
			var p traffic.Packet
			status := innermost(form.link, form.frame, &p)
			if status != OK || p.Proto != traffic.ProtoUDP || p.SrcPort != 1000 || p.DstPort != 2000 || string(p.Payload) != "the payload" {
				t.Errorf("status %d, %v from port %d to %d with %q", status, p.Proto, p.SrcPort, p.DstPort, p.Payload)
			}
			for cut := range form.frame {
				checkFrame(t, form.link, form.frame[:cut:cut])
			}
			if n := testing.AllocsPerRun(10, func() { innermost(form.link, form.frame, &p) }); n != 0 {
				t.Errorf("%v allocations", n)
			}
		})
	}
}

func TestEncapsulation(t *testing.T) {
	mirrored := after("08000000 00000100"+macs+"88a8 e00a 8100 0000 8100 0fff 0800", inner4)
	var p traffic.Packet
	innermost(traffic.LinkEthernet, after(macs+"8100 0007 86dd", in6(4, inUDP("4789", mirrored))), &p)
	want := traffic.Tunnel{Src: netip.MustParseAddrPort("[2001:db8::1]:0"), Dst: netip.MustParseAddrPort("[2001:db8::2]:0"), Proto: 4, Depth: 2}
	if *p.Tunnel != want || !slices.Equal(p.VLANs.IDs(), []uint16{10, 4095}) {
		t.Errorf("tunnel %+v, VLANs %v", p.Tunnel, p.VLANs.IDs())
	}
	if innermost(traffic.LinkRaw, inner4, &p); p.Encapsulation != (traffic.Encapsulation{}) {
		t.Errorf("a bare packet has %+v", p.Encapsulation)
	}
}

func TestStatuses(t *testing.T) {
	deep := inner4
	for range MaxTunnels + 1 {
		deep = in4(4, deep)
	}
	notTunnel := after("08000000 00000100"+macs+"0800 4500ffff", []byte("these are just bytes on the port"))
	for name, c := range map[string]struct {
		link    traffic.LinkType
		frame   []byte
		want    Status
		payload string
	}{
		"unknown link":     {147, inner4, UnknownLink, ""},
		"unknown in PKTAP": {traffic.LinkPKTAP, after("0c000000 01000000 93000000", inner4), UnknownLink, ""},
		"preempted":        {traffic.LinkMPacket, append(after("55555555555555 e6"+macs+"0800", inner4[:31]), "CRC."...), Truncated, "the"},
		"continuation":     {traffic.LinkMPacket, after("555555555555 61 e6", inner4), Malformed, ""},
		"ARP":              {traffic.LinkEthernet, after(macs+"0806", inner4), NotIP, ""},
		"beacon":           {traffic.LinkIEEE80211, after("8000"+dot11, nil), NotIP, ""},
		"protected":        {traffic.LinkIEEE80211, after("0841"+dot11, inner4), Encrypted, ""},
		"cut IP header":    {traffic.LinkRaw, inner4[:19], Malformed, ""},
		"cut payload":      {traffic.LinkRaw, inner4[:31], Truncated, "the"},
		"cut in a tunnel":  {traffic.LinkRaw, in4(4, inner4)[:51], Truncated, "the"},
		"short TCP header": {traffic.LinkRaw, in4(6, []byte("short")), BadTransport, "short"},
		"deepest tunnel":   {traffic.LinkRaw, deep[20:], OK, "the payload"},
		"too deep":         {traffic.LinkRaw, deep, TooDeep, string(inner4)},
		"not a tunnel":     {traffic.LinkRaw, inUDP("4789", notTunnel), OK, string(notTunnel)},
	} {
		var p traffic.Packet
		if got := innermost(c.link, c.frame, &p); got != c.want || string(p.Payload) != c.payload {
			t.Errorf("%s: status %d with %q, want %d with %q", name, got, p.Payload, c.want, c.payload)
		}
	}
}

// disagreement names a field in which p differs from what gopacket makes of the same packet.
func disagreement(p *traffic.Packet) string {
	first := layers.LayerTypeIPv4
	if p.IP.Version == 6 {
		first = layers.LayerTypeIPv6
	}
	all := gopacket.NewPacket(p.Network, first, gopacket.NoCopy).Layers()
	if len(all) < 2 || all[1].LayerType() == gopacket.LayerTypeDecodeFailure {
		return ""
	}
	switch ip := all[0].(type) {
	case *layers.IPv4:
		if !ip.SrcIP.Equal(p.Src.AsSlice()) || !ip.DstIP.Equal(p.Dst.AsSlice()) || ip.TTL != p.IP.TTL || ip.TOS != p.IP.TOS ||
			uint32(ip.Id) != p.IP.ID || uint8(ip.Flags) != uint8(p.IP.Flags) || 8*ip.FragOffset != p.IP.FragOffset {
			return "IPv4"
		}
	case *layers.IPv6:
		if !ip.SrcIP.Equal(p.Src.AsSlice()) || !ip.DstIP.Equal(p.Dst.AsSlice()) || ip.HopLimit != p.IP.TTL || ip.TrafficClass != p.IP.TOS {
			return "IPv6"
		}
	}
	switch l := all[1].(type) {
	case *layers.TCP:
		if p.HasTransport && (uint16(l.SrcPort) != p.SrcPort || uint16(l.DstPort) != p.DstPort || l.Seq != p.TCP.Seq || l.Ack != p.TCP.Ack ||
			l.Window != p.TCP.Window || l.SYN != (p.TCP.Flags&traffic.SYN != 0) || !bytes.Equal(l.Payload, p.Payload)) {
			return "TCP"
		}
	case *layers.UDP:
		if p.HasTransport && (uint16(l.SrcPort) != p.SrcPort || uint16(l.DstPort) != p.DstPort || !bytes.HasPrefix(p.Payload, l.Payload)) {
			return "UDP"
		}
	case *layers.ICMPv4:
		if len(l.Contents) > 0 && (p.ICMP != traffic.ICMP{Type: l.TypeCode.Type(), Code: l.TypeCode.Code(), ID: l.Id, Seq: l.Seq}) {
			return "ICMP"
		}
	}
	return ""
}

func TestAgreesWithGopacket(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		ends := rapid.SampledFrom([][2]string{{"192.0.2.1:9", "192.0.2.2:80"}, {"[2001:db8::1]:9", "[2001:db8::2]:80"}}).Draw(t, "ends")
		payload := string(rapid.SliceOfN(rapid.Byte(), 1, 100).Draw(t, "payload"))
		var c synth.Capture
		c.TCP(ends[0], ends[1]).SendAt(synth.Client, rapid.Uint32().Draw(t, "seq"), rapid.StringMatching("[FSRPAU]*").Draw(t, "flags"), payload)
		c.UDP(ends[0], ends[1]).Server(payload)
		c.ICMP("192.0.2.1", "192.0.2.2", rapid.Byte().Draw(t, "type"), 1, payload)
		c.ICMP("2001:db8::1", "2001:db8::2", 128, 0, payload)
		for _, frame := range c.Frames {
			var p traffic.Packet
			if status := innermost(traffic.LinkEthernet, frame.Data, &p); status != OK || string(p.Payload) != payload || disagreement(&p) != "" {
				t.Fatalf("%x: status %d, payload %q, disagreement in %q", frame.Data, status, p.Payload, disagreement(&p))
			}
			if !ValidIPChecksum(&p) || !ValidTransportChecksum(&p) {
				t.Fatalf("%x: right checksums are refused", frame.Data)
			}
			p.Payload[0] ^= 1
			p.Network[8] ^= 1
			if p.IP.Version == 4 && ValidIPChecksum(&p) {
				t.Fatalf("%x: a wrong IP checksum holds", frame.Data)
			}
			if p.Network[8] ^= 1; ValidTransportChecksum(&p) && be16(p.Transport[6:]) != 0 {
				t.Fatalf("%x: a wrong checksum holds", frame.Data)
			}
		}
	})
}

func TestCorpusAgreesWithGopacket(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(corpus.Path(t, "captures"), "*"))
	var r pcapfile.Reader
	for _, path := range paths {
		file, err := os.ReadFile(path)
		if err != nil || r.Reset(bytes.NewReader(file)) != nil {
			t.Fatalf("cannot read %s", path)
		}
		for record, err := r.Next(); err == nil; record, err = r.Next() {
			var p traffic.Packet
			if innermost(record.Link, record.Data, &p) == OK && disagreement(&p) != "" {
				t.Fatalf("%s: %s differs in %x", path, disagreement(&p), p.Network)
			}
		}
	}
}

// checkFrame checks what later stages rely on, whatever the frame holds.
func checkFrame(t *testing.T, link traffic.LinkType, frame []byte) {
	var p traffic.Packet
	if !innermost(link, frame, &p).HasPacket() {
		return
	}
	if !bytes.Contains(frame, p.Network) || !bytes.HasSuffix(p.Network, p.Transport) || !bytes.HasSuffix(p.Transport, p.Payload) ||
		len(p.IPHeader()) < 20 || p.HasTransport && p.IP.IsFragment() {
		t.Errorf("%x gives %+v", frame, p)
	}
	if outermost := frame[shared.IPOffset():]; !startsIP(outermost) || !bytes.Contains(outermost, p.Network) {
		t.Errorf("%x has no IP header at %d", frame, shared.IPOffset())
	}
	ValidIPChecksum(&p)
	ValidTransportChecksum(&p)
}

func FuzzFrame(f *testing.F) {
	for _, form := range forms {
		f.Add(uint16(form.link), form.frame)
	}
	f.Add(uint16(traffic.LinkRaw), withTCPOptions("0204 05b4"))
	f.Add(uint16(traffic.LinkRaw), withIPOptions("9404 0000"))
	f.Fuzz(func(t *testing.T, link uint16, frame []byte) {
		checkFrame(t, traffic.LinkType(link), slices.Clip(frame))
	})
}
