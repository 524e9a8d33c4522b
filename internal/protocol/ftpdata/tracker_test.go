package ftpdata

import (
	"bytes"
	"math"
	"net/netip"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestAddresses(t *testing.T) {
	const none = "invalid AddrPort"
	for text, want := range map[string]string{
		"192,0,2,1,4,1": "192.0.2.1:1025", "Mode 2 (192, 0, 2, 1, 4, 1).": "192.0.2.1:1025",
		"192,0,2,1,4": none, "192,0,2,1,4,256": none, "": none,
	} {
		if got := ParseHostPort([]byte(text)).String(); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
	for text, want := range map[string]uint16{"|||6446|)": 6446, "!2!::1!2000!": 2000, "|||65536|": 0, "|||2000": 0, "": 0} {
		if got := ParseExtended([]byte(text)).Port(); got != want {
			t.Errorf("%q: got port %d, want %d", text, got, want)
		}
	}
}

// The input is segments, separated by "~". The first byte of each picks its direction, its
// connection, its flags and how far out of order it is.
func FuzzTracker(f *testing.F) {
	f.Add([]byte("\x00PASV\r\nRETR a\r\n~\x01227 (192,0,2,2,8,0)\r\n150\r\n~\x06~\x03data"))
	f.Add([]byte("\x10PORT 192,0,2,1,8,0\r\n~\x00EPRT |1|192.0.2.1|2048|\n~\x01229 (|||2048|)\n"))
	f.Fuzz(func(t *testing.T, input []byte) {
		tracker := Tracker{Limit: 4 << 10}
		var next [4]uint32
		for text := range bytes.SplitSeq(input, []byte("~")) {
			if len(text) == 0 {
				continue
			}
			how := text[0]
			p := traffic.Packet{
				Src: netip.MustParseAddr("192.0.2.1"), Dst: netip.MustParseAddr("192.0.2.2"), SrcPort: 40000, DstPort: [...]uint16{controlPort, 2048}[how>>1&1],
				TCP: traffic.TCP{Seq: next[how&3] + uint32(how>>4), Ack: next[how&3^1], Flags: traffic.ACK}, Payload: text[1:],
			}
			if next[how&3] += uint32(len(p.Payload)); how&1 != 0 {
				p.Src, p.Dst, p.SrcPort, p.DstPort = p.Dst, p.Src, p.DstPort, p.SrcPort
			}
			p.TCP.Flags |= [...]traffic.TCPFlags{0, traffic.SYN, traffic.FIN, traffic.RST}[how>>2&3]
			if tracker.Observe(&p, 0); tracker.Held() > 2*tracker.Limit {
				t.Fatalf("holds %d bytes", tracker.Held())
			}
		}
		if tracker.Expire(math.MaxInt64); tracker.Held() != 0 || tracker.watched != [len(tracker.watched)]uint32{} {
			t.Fatalf("%d bytes or some ports are left", tracker.Held())
		}
	})
}
