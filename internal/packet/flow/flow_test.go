package flow

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const client, server = "192.0.2.1:40000", "198.51.100.1:80"

// track counts all packets of c, and returns the flow of the last.
func track(table *Table[struct{}], c *synth.Capture) (f *Flow[struct{}]) {
	for _, frame := range c.Frames {
		var p traffic.Packet
		var key Key
		new(decode.Decoder).Frame(traffic.LinkEthernet, frame.Data, &p)
		fromHigher := key.Set(&p)
		if f = table.Find(&key, fromHigher, &p); f == nil {
			f = table.Open(&key, fromHigher, &p)
		}
		f.Count(f.Direction(fromHigher), &p)
	}
	return f
}

func TestRolesAndEstablishment(t *testing.T) {
	for name, c := range map[string]struct {
		script                 func(*synth.Capture)
		established, midstream bool
	}{
		"SYN":              {func(c *synth.Capture) { c.TCP(client, server).Send(synth.Client, "S", "") }, false, false},
		"SYN-ACK":          {func(c *synth.Capture) { c.TCP(client, server).Send(synth.Server, "SA", "") }, false, false},
		"refused":          {func(c *synth.Capture) { c.TCP(client, server).Send(synth.Client, "S", "").Send(synth.Server, "RA", "") }, false, false},
		"handshake":        {func(c *synth.Capture) { c.TCP(client, server).Open() }, true, false},
		"stray ACK":        {func(c *synth.Capture) { c.TCP(client, server).Send(synth.Client, "A", "") }, false, true},
		"server data only": {func(c *synth.Capture) { c.TCP(client, server).Server("x") }, true, true},
		"UDP, unanswered":  {func(c *synth.Capture) { c.UDP(client, server).Client("x").Client("x") }, false, false},
		"UDP, answered":    {func(c *synth.Capture) { c.UDP(client, server).Client("x").Server("x") }, true, false},
	} {
		var capture synth.Capture
		var table Table[struct{}]
		c.script(&capture)
		facts := track(&table, &capture).Facts
		if facts.Client.String() != client || facts.Established != c.established || facts.Midstream != c.midstream || table.Len() != 1 {
			t.Errorf("%s: %d flows, %+v", name, table.Len(), facts)
		}
	}
}

func TestIdleOrder(t *testing.T) {
	var table Table[struct{}]
	var flows []*Flow[struct{}]
	for i, lifetime := range []Lifetime{Connected, Datagrams, Brief} {
		var c synth.Capture
		c.UDP(client, netip.AddrPortFrom(netip.MustParseAddr("192.0.2.2"), uint16(i)).String()).Client("x")
		flows = append(flows, track(&table, &c))
		table.Touch(flows[i], lifetime, 0, uint64(i))
	}
	if table.Oldest() != flows[0] || table.Expired(traffic.Time(59*time.Second)) != nil || table.Expired(traffic.Time(time.Minute)) != flows[2] {
		t.Error("wrong flow before any change")
	}
	table.Touch(flows[0], Brief, 0, 3)
	table.Remove(flows[2])
	if table.Oldest() != flows[1] || table.Expired(traffic.Time(time.Minute)) != flows[0] || table.Len() != 2 {
		t.Error("wrong flow after a touch and a removal")
	}
}

func TestIndexAgreesWithMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var x index[struct{}]
	twin := map[Key]*Flow[struct{}]{}
	for i := range 200_000 {
		key := Key{rest: random.Uint64N(256), lower: address{low: random.Uint64N(uint64(1 + i/20_000))}}
		switch f := x.find(&key); {
		case f != twin[key] || x.count != len(twin):
			t.Fatalf("step %d: found %p among %d, want %p among %d", i, f, x.count, twin[key], len(twin))
		case f == nil:
			twin[key] = &Flow[struct{}]{key: key}
			x.insert(twin[key])
		default:
			delete(twin, key)
			x.remove(f)
		}
	}
}

// Shards that run different releases must agree.
func TestShardIsPinned(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Server("x")
	if got := track(new(Table[struct{}]), &c).key.Shard(1_000_000); got != 710418 {
		t.Errorf("shard %d", got)
	}
}

// The expected values are what Wireshark computes.
func TestCommunityID(t *testing.T) {
	for _, c := range []struct {
		proto    traffic.IPProto
		src, dst string
		icmp     traffic.ICMP
		want     string
	}{
		{traffic.ProtoTCP, client, server, traffic.ICMP{}, "1:GGycyNhF8VEj+qro9vCcvkUK/x8="},
		{traffic.ProtoTCP, server, client, traffic.ICMP{}, "1:GGycyNhF8VEj+qro9vCcvkUK/x8="},
		{traffic.ProtoUDP, "[2001:db8::2]:53", "[2001:db8::1]:5353", traffic.ICMP{}, "1:sEzqFsMvqwEs2PgSeOAwGpzkZJo="},
		{traffic.ProtoICMP, "198.51.100.1:0", "192.0.2.1:0", traffic.ICMP{Type: 0}, "1:p7l9RDVl3CqVEn2YLqdKrJILiN0="},
		{traffic.ProtoICMP, "198.51.100.1:0", "192.0.2.1:0", traffic.ICMP{Type: 11, Code: 1}, "1:/TkXmqTALXBd2H8qRuWUyXr+9IE="},
		{traffic.ProtoICMPv6, "[2001:db8::2]:0", "[2001:db8::1]:0", traffic.ICMP{Type: 128}, "1:YDcnf7YthUKAbDNo6Cs3rX4jq4w="},
	} {
		if got := AppendCommunityID(nil, c.proto, netip.MustParseAddrPort(c.src), netip.MustParseAddrPort(c.dst), c.icmp); string(got) != c.want {
			t.Errorf("%v from %s: got %s, want %s", c.proto, c.src, got, c.want)
		}
	}
}
