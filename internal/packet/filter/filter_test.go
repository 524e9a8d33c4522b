package filter

import (
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// datagram returns an Ethernet frame from 192.0.2.1:5353 to 198.51.100.1:53.
func datagram() []byte {
	var c synth.Capture
	c.UDP("192.0.2.1:5353", "198.51.100.1:53").Client("question")
	return c.Frames[0].Data
}

func verdict(t *testing.T, expr string, link traffic.LinkType, data []byte) Verdict {
	t.Helper()
	filter, err := Parse(expr)
	if err != nil {
		t.Fatalf("%s: %v", expr, err)
	}
	return new(Tester).Test(filter, &traffic.Frame{Link: link, Length: len(data), Data: data})
}

func TestVerdicts(t *testing.T) {
	for expr, want := range map[string]Verdict{
		"": Accepted, "udp": Accepted, "tcp": Rejected, "dst port 80 or 53": Accepted, "src port 53": Rejected,
		"udp or tcp and port 80": Rejected, "net 192.0.2": Accepted, "not net 198.51.100.0/24": Rejected,
		"udp[8:4] = 0x71756573": Accepted, "not udp[500] = 1": Rejected, "not len / ip[1] = 1": Rejected,
		"vlan or udp": Rejected, "udp or vlan": Accepted, "(len + 1) * 2 > 9 and (udp)": Accepted,
	} {
		if got := verdict(t, expr, traffic.LinkEthernet, datagram()); got != want {
			t.Errorf("%q: verdict %d, want %d", expr, got, want)
		}
	}
}

func TestLinkTypes(t *testing.T) {
	packet := datagram()[14:]
	for link, header := range map[traffic.LinkType]string{
		traffic.LinkRaw: "", traffic.LinkNull: "\x02\x00\x00\x00", traffic.LinkPPPWithDir: "\x01\xff\x03\x00\x21",
		traffic.LinkPFLog: "\x04\x02\x00\x00", traffic.LinkNFLog: "\x02\x00\x00\x00\x28\x00\x09\x00",
		traffic.LinkPPI:   "\x00\x00\x08\x00\x01\x00\x00\x00" + string(datagram()[:14]),
		traffic.LinkPrism: "\x44\x00\x00\x00\x08\x00\x00\x00\x08" + strings.Repeat("\x00", 23) + "\xaa\xaa\x03\x00\x00\x00\x08\x00",
	} {
		frame := slices.Concat([]byte(header), packet)
		for expr, want := range map[string]Verdict{"udp port 53": Accepted, "udp port 54": Rejected, "not broadcast": Unfit} {
			if got := verdict(t, expr, link, frame); got != want {
				t.Errorf("%s on link type %d: verdict %d, want %d", expr, link, got, want)
			}
		}
	}
	if got := verdict(t, "not udp", traffic.LinkUnknown, packet); got != Unfit {
		t.Errorf("verdict %d on an unknown link type", got)
	}
}

// tcpdump prints these frames as UDP, but its filter "udp" does not select them.
func TestShortPPPHeader(t *testing.T) {
	for _, header := range []string{"\x00\x21", "\x21", "\x0f\x00\x08\x00"} {
		if verdict(t, "udp", traffic.LinkPPP, slices.Concat([]byte(header), datagram()[14:])) != Accepted {
			t.Errorf("UDP after %x is not selected", header)
		}
	}
}

func TestErrorsNameThePlaceAndTheCause(t *testing.T) {
	for expr, want := range map[string]string{
		"host example.com":               `column 6: "example.com" is no IP address, and names are not looked up`,
		"host 192.0.2.256":               `column 6: "192.0.2.256" is no IP address`,
		"tcp and inbound":                `column 9: "inbound" is not supported`,
		"ip6 protochain 6":               `column 5: "protochain" is not supported`,
		"wlan type mgt":                  `column 6: "type" is not supported`,
		"ip broadcast":                   `column 4: "ip broadcast" is not supported`,
		"port":                           "column 5: expected a value for port at the end",
		"port 65536":                     `column 6: "65536" is no port`,
		"port 1-9":                       "a range needs portrange",
		"icmp port 1":                    "column 11: icmp has no ports",
		"tcp host 192.0.2.1":             "column 10: tcp has no address like 192.0.2.1",
		"net 192.0.2.1/24":               "column 5: 192.0.2.1 has bits set outside its mask",
		"net 192.0.2.0/33":               "column 15: 33 is above the highest value, 32",
		"(tcp":                           `column 5: expected ")" at the end`,
		"tcp udp":                        `column 5: expected "and" or "or", not "udp"`,
		"tcp.port == 80":                 `column 1: expected a test such as`,
		"tcp[0:3] = 1":                   "column 7: the size must be 1, 2 or 4",
		"tcp[13] & 2":                    "column 12: expected a comparison",
		"len / 0 = 1":                    "column 5: division by zero",
		"ether host 1:2:3":               "column 12: \"1:2:3\" is no Ethernet host",
		"port \u201c80\u201d":            `column 6: unexpected character '\u201c'`,
		strings.Repeat("(", maxTokens+1): "longer than",
	} {
		if _, err := Parse(expr); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", expr, err, want)
		}
	}
}

func FuzzFilter(f *testing.F) {
	for _, expr := range expressions(f) {
		f.Add(expr, uint16(traffic.LinkEthernet), datagram())
	}
	f.Fuzz(func(t *testing.T, expr string, link uint16, data []byte) {
		if _, err := Parse(expr); err != nil || strings.TrimSpace(expr) == "" {
			return
		}
		plain := verdict(t, expr, traffic.LinkType(link), data)
		if negated := verdict(t, "not ("+expr+")", traffic.LinkType(link), data); plain == Accepted && negated != Rejected {
			t.Errorf("%s accepts a frame, and its negation says %d", expr, negated)
		}
	})
}
