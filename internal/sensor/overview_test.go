package sensor

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/rulesets"
)

func TestOverview(t *testing.T) {
	var o Overview
	if text := o.Text(colour.On); text != "" {
		t.Errorf("without alerts: %q", text)
	}
	server := netip.MustParseAddrPort("192.0.2.80:80")
	for sid := range 7 {
		for i := range 2 * sid {
			o.add(&inspect.Alert{
				Rule: &rulesets.Rule{GID: 1, SID: uint32(sid), Priority: sid % 3, Message: "a\x1b"}, Time: time.Unix(int64(60-sid+i), 0).UTC(),
				Src: netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, byte(80 + sid%2)}), 1), Dst: server,
			})
		}
	}
	const want = `time span:     1970-01-01 00:00:54 to 1970-01-01 00:01:05 UTC
priorities:    10 of priority 1, 14 of priority 2, 18 without one
top rules:     12  [1:6] a\x1b
               10  [1:5] a\x1b
                8  [1:4] a\x1b
                6  [1:3] a\x1b
                4  [1:2] a\x1b
                   and 1 more
top hosts:     42  192.0.2.80
               18  192.0.2.81
`
	if got := o.Text(colour.Off); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestOverviewSaysWhenItLosesHosts(t *testing.T) {
	var o Overview
	for i := range maxOverviewHosts + 1 {
		host := netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, byte(i >> 16), byte(i >> 8), byte(i)}), 1)
		o.add(&inspect.Alert{Rule: new(rulesets.Rule), Src: host, Dst: host})
	}
	if text := o.Text(colour.Off); len(o.hosts) != maxOverviewHosts || !strings.Contains(text, "were not counted") {
		t.Errorf("%d hosts:\n%s", len(o.hosts), text)
	}
}
