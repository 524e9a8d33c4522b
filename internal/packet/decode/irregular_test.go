package decode

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// withTCPOptions returns a segment from port 1000 with four bytes of options.
func withTCPOptions(options string) []byte {
	return in4(6, after("03e8 07d0 00000001 00000002 6018 0100 0000 0000"+options, []byte("the payload")))
}

// withIPOptions returns inner4 with four bytes of options.
func withIPOptions(options string) []byte {
	b := slices.Concat(inner4[:20], after(options, inner4[20:39]))
	b[0], b[3] = 0x46, byte(len(b))
	return b
}

func withUDPLength(length string) []byte {
	return in4(17, after("03e8 07d0"+length+"0000", []byte("the payload")))
}

// gopacket alone would refuse, shorten or allocate for each of these.
func TestIrregularPacketsAreDecodedWhole(t *testing.T) {
	long := strings.Repeat("x", 1<<16-20) // which makes the packet's length 8, in 16 bits
	for name, c := range map[string]struct {
		packet  []byte
		payload string
	}{
		"TCP option of length 0":    {withTCPOptions("0200 0000"), "the payload"},
		"TCP option past the end":   {withTCPOptions("0208 0000"), "the payload"},
		"TCP option without length": {withTCPOptions("0101 0102"), "the payload"},
		"IP option of two bytes":    {withIPOptions("9402 0000"), "the payload"},
		"IP option past the end":    {withIPOptions("0709 0000"), "the payload"},
		"UDP length below 8":        {withUDPLength("0007"), "the payload"},
		"UDP length too small":      {withUDPLength("0009"), "the payload"},
		"offloaded past 64 KiB":     {append(zeroed(inner4[:28], 2), long...), long},
		"hop-by-hop option is cut":  {in6(0, after("1100 05ff 00000000", inner6[40:])), "the payload"},
		"jumbogram":                 {zeroed(in6(0, after("1100 c204 00010000", inner6[40:])), 4), "the payload"},
	} {
		t.Run(name, func(t *testing.T) {
			var p traffic.Packet
			if status := shared.IP(c.packet, traffic.Encapsulation{}, &p); status != OK || p.SrcPort != 1000 || p.DstPort != 2000 || string(p.Payload) != c.payload {
				t.Errorf("status %d, from port %d to %d with %d bytes", status, p.SrcPort, p.DstPort, len(p.Payload))
			}
			for cut := range min(len(c.packet), 100) {
				checkFrame(t, traffic.LinkRaw, c.packet[:cut:cut])
			}
			if n := testing.AllocsPerRun(10, func() { shared.IP(c.packet, traffic.Encapsulation{}, &p) }); n != 0 {
				t.Errorf("%v allocations", n)
			}
		})
	}
}

func TestBrokenOptionsReachTheRules(t *testing.T) {
	var p traffic.Packet
	shared.IP(withTCPOptions("0208 0000"), traffic.Encapsulation{}, &p)
	want := traffic.TCP{Seq: 1, Ack: 2, Flags: traffic.PSH | traffic.ACK, Window: 256, Options: []byte{2, 8, 0, 0}}
	if !reflect.DeepEqual(p.TCP, want) {
		t.Errorf("got %+v, want %+v", p.TCP, want)
	}
	if shared.IP(withIPOptions("0709 0000"), traffic.Encapsulation{}, &p); string(p.IP.Options) != "\x07\x09\x00\x00" {
		t.Errorf("IP options %x", p.IP.Options)
	}
}

func TestShortICMPKeepsTypeAndCode(t *testing.T) {
	for _, packet := range [][]byte{in4(1, after("0801 0000 ff", nil)), in6(58, after("0801 0000 ff", nil))} {
		var p traffic.Packet
		if status := shared.IP(packet, traffic.Encapsulation{}, &p); status != OK || p.ICMP != (traffic.ICMP{Type: 8, Code: 1}) || len(p.Payload) != 0 {
			t.Errorf("%x: status %d, %+v", packet, status, p.ICMP)
		}
	}
}

// A frame with a few bytes changed decodes as it does in a new Decoder, unchanged and without allocating.
func TestDamagedFrames(t *testing.T) {
	frames := [][]byte{withTCPOptions("0204 05b4"), withIPOptions("9404 0000"), inner6, in4(1, inner4), in6(58, inner4), in4(132, inner4)}
	seeded.Check(t, func(t *rapid.T) {
		for _, packet := range frames {
			frame := after(macs+"8100 0001 0800", packet)
			for _, at := range rapid.SliceOfN(rapid.IntRange(12, len(frame)-1), 1, 4).Draw(t, "places") {
				frame[at] = rapid.Byte().Draw(t, "value")
			}
			before := slices.Clone(frame)
			var got, want traffic.Packet
			var status Status
			n := testing.AllocsPerRun(5, func() { status = shared.Frame(traffic.LinkEthernet, frame, &got) })
			fresh := new(Decoder).Frame(traffic.LinkEthernet, frame, &want)
			if n != 0 || status != fresh || !reflect.DeepEqual(got, want) || !slices.Equal(frame, before) {
				t.Fatalf("%x: %v allocations; status %d with %+v, want %d with %+v", before, n, status, got, fresh, want)
			}
		}
	})
}
