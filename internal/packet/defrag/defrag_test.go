package defrag

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/packet/decode"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func frame(ipv6 bool, payload string) []byte {
	var c synth.Capture
	if ipv6 {
		c.UDP("[2001:db8::1]:1", "[2001:db8::2]:2").Client(payload)
	} else {
		c.UDP("192.0.2.1:1", "192.0.2.2:2").Client(payload)
	}
	return c.Frames[0].Data
}

func add(table *Table, fragment []byte) *Datagram {
	var p traffic.Packet
	new(decode.Decoder).Frame(traffic.LinkEthernet, fragment, &p)
	return table.Add(&p, nil, 0)
}

func payloadOf(d *Datagram) string {
	var p traffic.Packet
	if d == nil || new(decode.Decoder).IP(d.Data, d.Encapsulation, &p) != decode.OK || !p.HasTransport {
		return "no datagram"
	}
	return string(p.Payload)
}

func TestAnyCutsInAnyOrder(t *testing.T) {
	var table Table
	seeded.Check(t, func(t *rapid.T) {
		payload := string(rapid.SliceOfN(rapid.Byte(), 33, 200).Draw(t, "payload"))
		whole := frame(rapid.Bool().Draw(t, "IPv6"), payload)
		var fragments [][]byte
		for _, size := range rapid.SliceOfN(rapid.IntRange(1, 5), 1, 3).Draw(t, "sizes") {
			fragments = append(fragments, synth.Fragment(whole, 8*size, 7)...)
		}
		var d *Datagram
		for _, fragment := range rapid.Permutation(fragments).Draw(t, "order") {
			if d = add(&table, fragment); d != nil {
				break
			}
		}
		if got := payloadOf(d); got != payload || table.Held() != 0 || table.Counts != (Counts{}) {
			t.Fatalf("got %q, with %d bytes held and %+v", got, table.Held(), table.Counts)
		}
	})
}

func TestFirstBytesWin(t *testing.T) {
	var table Table
	add(&table, synth.Fragment(frame(false, strings.Repeat("a", 25)), 8, 7)[2])
	var d *Datagram
	for _, fragment := range synth.Fragment(frame(false, strings.Repeat("b", 25)), 32, 7) {
		d = add(&table, fragment)
	}
	if got := payloadOf(d); got != "bbbbbbbbaaaaaaaabbbbbbbbb" || table.Counts.Conflicts != 1 {
		t.Errorf("got %q and %+v", got, table.Counts)
	}
}

func TestIncompleteDatagramIsHandedOverUpToItsHole(t *testing.T) {
	var table Table
	fragments := synth.Fragment(frame(true, "11111111222222223333333344444444"), 16, 7)
	add(&table, fragments[0])
	add(&table, fragments[2])
	if table.Expired(traffic.Time(Timeout-time.Second)) != nil {
		t.Error("it expired early")
	}
	if got := payloadOf(table.Expired(traffic.Time(Timeout))); got != "11111111" || table.Held() != 0 || table.Evict() != nil {
		t.Errorf("got %q, with %d bytes held", got, table.Held())
	}
}

func TestFarOffsetsCostNoMemory(t *testing.T) {
	var table Table
	fragments := synth.Fragment(frame(false, strings.Repeat("x", 65000)), 1024, 7)
	last := bytes.Clone(fragments[len(fragments)-1])
	if add(&table, last); table.Held() > 2048 {
		t.Errorf("%d bytes held for one fragment", table.Held())
	}
	last[20], last[21] = 0x1f, 0xff
	if add(&table, last); table.Counts.Oversized != 1 {
		t.Errorf("a fragment past 64 KiB gives %+v", table.Counts)
	}
}
