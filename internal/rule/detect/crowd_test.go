package detect

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// crowdSize passes maxFits, so that header groups of either kind occur.
const crowdSize = maxFits + 200

// crowdOf compiles rules from a format whose arguments are a number, a host and a port.
func crowdOf(t *testing.T, format string) *Detector {
	rules := make([]string, crowdSize)
	for i := range rules {
		rules[i] = fmt.Sprintf(format+" sid:%[4]d;)", i, crowdEnd(i).Addr(), crowdEnd(i).Port(), i+1)
	}
	rs := mustCompile(t, Options{}, rules...)
	if len(rs.Skipped()) > 0 {
		t.Fatal(rs.Skipped()[0])
	}
	return rs.NewDetector(nil)
}

func crowdEnd(i int) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{198, 18, byte(i >> 8), byte(i)}), uint16(2000+i))
}

func wantAlone(t *testing.T, d *Detector, hits []Hit, i int, format string) {
	t.Helper()
	if len(hits) != 1 || int(hits[0].Rule.SID) != i+1 || len(d.woken) != 1 {
		t.Errorf("%s: rule %d: %d hits, of %d rules that woke", format, i+1, len(hits), len(d.woken))
	}
}

func TestASharedLiteralWakesNoCrowd(t *testing.T) {
	const padding = "-a-name-that-is-longer-than-a-fast-pattern-may-be.example"
	for _, options := range []string{
		`http.uri; content:"/index.php"; http.host; content:"e%[1]de";`,
		`http.uri; content:"/index.php"; fast_pattern; http.host; content:"e%[1]de";`,
		`http.uri; content:"/index.php"; http.host; pcre:"/e%[1]de-a/";`,
		`http.host; content:"e%[1]de` + padding + `";`,
	} {
		d, c := crowdOf(t, "alert http any any -> any any ("+options), newConversation(traffic.ProtoTCP, 80)
		c.App = http1.App
		wantAlone(t, d, d.Message(c, messageOf(c, traffic.Head, "/index.php e1234e"+padding)), 1234, options)
	}
}

func TestABlockListWakesOneRule(t *testing.T) {
	for _, format := range []string{
		`alert udp any any -> %[2]v %[3]d (flow:to_server;`,
		`alert udp any any -> %[2]v %[3]d (content:"beacon";`,
		`alert udp any any <> %[2]v any (content:"beacon";`,
		`alert udp any any -> %[2]v any (dsize:6;`,
		`alert udp any any -> any %[3]d (content:"beacon";`,
	} {
		d := crowdOf(t, format)
		for _, i := range []int{0, 1000, crowdSize - 1} {
			c := newConversation(traffic.ProtoUDP, 0)
			c.Flow.Server = crowdEnd(i)
			wantAlone(t, d, d.Packet(c, packetOf(c, "beacon"), false), i, format)
			if tried := len(slices.Collect(d.byPort.candidates(d.route))); tried != 1 || len(d.ruleGroup.fits) > maxFits {
				t.Errorf("%s: a new route tries %d header groups, and keeps %d", format, tried, len(d.ruleGroup.fits))
			}
		}
	}
}

func TestPortClasses(t *testing.T) {
	rs := mustCompile(t, Options{}, "alert tcp any 1024: -> any [80,443] (sid:1;)", "alert tcp any any -> any 8080 (sid:2;)")
	for port, want := range map[int]uint16{0: 0, 79: 0, 80: 80, 81: 0, 443: 80, 1023: 0, 1024: 1024, 8080: 8080, 8081: 1024, 65535: 1024} {
		if rs.ports[port] != want {
			t.Errorf("port %d is in class %d, want %d", port, rs.ports[port], want)
		}
	}
}
