package threshold

import (
	"net/netip"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestTableKeepsToItsLimit(t *testing.T) {
	rule := &Policy{Rates: []Rate{{Kind: UpToCount, Track: BySource, Count: 1, Period: time.Minute}}}
	from := func(host int, at time.Duration) Occasion {
		return Occasion{Time: traffic.Time(at), Src: netip.AddrPortFrom(netip.AddrFrom4([4]byte{10, 0, byte(host >> 8), byte(host)}), 1)}
	}
	f := NewTable(100 * entrySize)
	for host := range 1000 {
		admits(f, rule, from(host, 0))
	}
	if f.Size() > 100*entrySize || f.Evictions() != 900 || admits(f, rule, from(999, 0)) {
		t.Errorf("%d bytes and %d evictions, or the newest count was lost", f.Size(), f.Evictions())
	}
	if !admits(f, rule, from(999, time.Hour)) || f.Size() != entrySize || f.Evictions() != 900 {
		t.Errorf("after expiry: %d bytes and %d evictions", f.Size(), f.Evictions())
	}
}

func admits(t *Table, p *Policy, o Occasion) bool {
	_, ok := t.Admit(p, o)
	return ok
}
