package inspect_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func TestAlertFields(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("hello").Server("an att").Server("ack").Server(" and more").Close()
	r := run(t, compile(t, attackRule), inspect.Options{Matches: true, Payload: true, Frames: true}, &c)
	r.expect("1@6")
	a := r.alerts[0]
	if a.Src.String() != server || a.Dst.String() != client || a.ToServer || a.ProtocolName() != "TCP" || !a.Time.Equal(c.Frames[5].Time) {
		t.Errorf("alert %+v", a)
	}
	if string(a.Payload) != "an attack and more" || string(a.Match.Data[a.Match.Start:a.Match.End]) != "attack" {
		t.Errorf("payload %q, match %+v", a.Payload, a.Match)
	}
	if len(a.Frames) != 3 || a.Frames[0].Number != 5 || !bytes.Equal(a.Frames[2].Data, c.Frames[6].Data) {
		t.Errorf("frames %+v", a.Frames)
	}
}

func TestFramesOfAnAlertGiveItAgain(t *testing.T) {
	var whole, c synth.Capture
	whole.UDP(client, server).Client("a fragmented attack")
	c.Add(synth.Fragment(whole.Frames[0].Data, 8, 1)...)
	rules := compile(t, attackRule)
	r := run(t, rules, inspect.Options{Frames: true}, &c)
	r.expect("1@4")
	again := newRig(t, rules, inspect.Options{})
	for _, f := range r.alerts[0].Frames {
		check(t, again.Feed(f))
		if f.IPOffset != 14 {
			t.Errorf("frame %d has its IP header at %d", f.Number, f.IPOffset)
		}
	}
	again.expect("1@4")
}

func TestPausesHideNothingAndRepeatNothing(t *testing.T) {
	for _, workers := range []int{1, 3} {
		var c synth.Capture
		r := newRig(t, compile(t, attackRule), inspect.Options{Workers: workers})
		conn, now := c.TCP(client, server).Open(), synth.Epoch
		for _, step := range [][2]string{{"att", ""}, {"ack", "1@5"}, {" over", "1@5"}, {", attack again", "1@5 1@7"}} {
			conn.Client(step[0])
			r.feed(&c)
			c.Wait(2 * time.Second)
			now = now.Add(2 * time.Second)
			check(t, r.Advance(now))
			r.expect(step[1])
		}
		check(t, r.Close())
		r.expect("1@5 1@7")
	}
}

func TestQuietDirectionStaysOpenWhileTheOtherTalks(t *testing.T) {
	for idle, want := range map[time.Duration]string{50 * time.Minute: "1@8", 70 * time.Minute: ""} {
		var c synth.Capture
		conn := c.TCP(client, server).Open().Client("att")
		for range 3 {
			c.Wait(idle)
			conn.Send(synth.Server, "A", "")
		}
		conn.Client("ack")
		run(t, compile(t, attackRule), inspect.Options{}, &c).expect(want)
	}
}

func TestTimeoutsSurviveAWrongTimestamp(t *testing.T) {
	var c synth.Capture
	for i := range 1000 {
		c.UDP(host(i), server).Client("x")
		c.Wait(10 * time.Second)
	}
	c.Frames[1].Time = synth.Epoch.AddDate(50, 0, 0)
	r := newRig(t, compile(t, attackRule), inspect.Options{})
	if r.feed(&c); r.Stats().OpenFlows > 20 {
		t.Errorf("%d flows are open", r.Stats().OpenFlows)
	}
}

func TestReusedPortsStartAfresh(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("attack").Close()
	c.TCP(client, server).Open().Client("attack, att")
	third := c.TCP(client, server)
	third.Next = [2]uint32{9e6, 8e6}
	third.Open().Client("ack")
	r := run(t, compile(t, attackRule), inspect.Options{}, &c)
	if r.expect("1@4 1@11"); r.Stats().Flows != 3 {
		t.Errorf("%d flows", r.Stats().Flows)
	}
}

func TestContentSettlesTheRolesInMidStream(t *testing.T) {
	var c synth.Capture
	c.TCP("192.0.2.1:1025", "198.51.100.1:50000").Client("GET /attack HTTP/1.1\r\nHost: a\r\n\r\n")
	r := run(t, compile(t, `alert tcp any any -> any 50000 (flow:to_server; http_uri; content:"attack"; sid:1;)`), inspect.Options{}, &c)
	if r.expect("1@1"); !r.alerts[0].ToServer || r.alerts[0].Src.Port() != 1025 || r.alerts[0].App != "http" {
		t.Errorf("alert %+v", r.alerts[0])
	}
}

func TestContentCannotOverturnAHandshake(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("HTTP/1.1 200 OK\r\n\r\nattack")
	run(t, compile(t, `alert tcp any any -> any any (flow:to_server; content:"attack"; sid:1;)`), inspect.Options{}, &c).expect("1@4")
}

func TestPacketRulesKnowTheProtocolFromTheFirstSegment(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("GET / HTTP/1.1\r\n\r\n")
	run(t, compile(t, `alert http any any -> any any (dsize:18; flags:PA; sid:1;)`), inspect.Options{}, &c).expect("1@4")
}

func TestEchoHidesNothing(t *testing.T) {
	rules := compile(t, `alert tcp any any -> any 7000 (content:"su "; content:"root",distance 0; sid:1;)`)
	for typed, want := range map[string]string{"su root; ls\n": "1@16", "su me\nroot\n": ""} {
		var c synth.Capture
		conn := c.TCP(client, server).Open()
		for key := range strings.SplitSeq(typed, "") {
			conn.Client(key).Server(key)
		}
		run(t, rules, inspect.Options{}, &c).expect(want)
	}
}

func TestDecoySegmentHidesNothing(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().SendAt(synth.Client, 1001, "A", "decoys").Client("attack")
	run(t, compile(t, attackRule), inspect.Options{}, &c).expect("1@5")
}

func TestSetRulesKeepsFlows(t *testing.T) {
	const setter = `alert tcp any any -> any any (content:"hello"; flowbits:set,greeted; flowbits:noalert; sid:2;)`
	const tester = `alert tcp any any -> any any (content:"attack"; flowbits:isset,greeted; sid:3;)`
	for _, workers := range []int{1, 3} {
		var c synth.Capture
		r := newRig(t, compile(t, attackRule, setter), inspect.Options{Workers: workers})
		conn := c.TCP(client, server).Open().Client("hello").Server("att")
		r.feed(&c)
		r.SetRules(compile(t, tester, setter))
		conn.Server("ack")
		r.feed(&c)
		check(t, r.Close())
		r.expect("3@6")
	}
}

func TestChecksums(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("at").SendAt(synth.Client, 1003, "A", "XXXX").Client("tack")
	c.Frames[4].Data[50] ^= 0x55
	run(t, compile(t, attackRule), inspect.Options{}, &c).expect("")
	r := run(t, compile(t, attackRule), inspect.Options{Checksums: true}, &c)
	if r.expect("1@6"); r.Stats().Uninspected["bad checksum"] != 1 {
		t.Errorf("stats %+v", r.Stats())
	}
}

func TestCountsByCause(t *testing.T) {
	var whole, c synth.Capture
	whole.UDP(client, server).Client("an attack, cut short")
	whole.IP(netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2"), layers.IPProtocolTCP, gopacket.Payload("short"))
	udp := whole.Frames[0].Data
	c.Add(udp[:52], udp[:20], whole.Frames[1].Data, make([]byte, 60), synth.Fragment(udp, 24, 1)[0])
	c.TCP(client, server).Open().Client("ab").SendAt(synth.Client, 1001, "A", "xy").SendAt(synth.Client, 1009, "A", "d")
	r := run(t, compile(t, `alert udp any any -> any 7000 (content:"attack"; sid:1;)`), inspect.Options{}, &c)
	r.expect("1@1 1@5")
	got := map[string]uint64{}
	for cause, n := range r.Stats().Uninspected {
		if n > 0 {
			got[cause] = n
		}
	}
	want := map[string]uint64{
		"truncated packet": 1, "malformed packet": 2, "not IP": 1, "incomplete datagram": 1, "conflicting segment": 1, "stream gap": 1,
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCapturesAreJoinedUntilFlush(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("att").Client("ack")
	first, second := synth.Capture{Frames: c.Frames[:4]}, synth.Capture{Frames: c.Frames[4:]}
	for flush, want := range map[bool]string{false: "1@1", true: ""} {
		r := newRig(t, compile(t, attackRule), inspect.Options{})
		check(t, r.ReadCapture(t.Context(), "first", bytes.NewReader(first.Pcap())))
		if flush {
			check(t, r.Flush())
		}
		check(t, r.ReadCapture(t.Context(), "second", bytes.NewReader(second.Pcap())))
		check(t, r.ReadCapture(t.Context(), "empty", bytes.NewReader(new(synth.Capture).Pcap())))
		check(t, r.Close())
		if r.expect(want); !flush && r.alerts[0].File != "second" {
			t.Errorf("the alert names %q", r.alerts[0].File)
		}
	}
}

func TestCutCaptureIsInspectedUpToTheCut(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("attack").Close()
	file := c.Pcap()
	r := newRig(t, compile(t, attackRule), inspect.Options{})
	if err := r.ReadCapture(t.Context(), "cut", bytes.NewReader(file[:len(file)-5])); err == nil || !strings.Contains(err.Error(), "after packet 6") {
		t.Errorf("error %v", err)
	}
	check(t, r.Close())
	r.expect("1@4")
}

func TestPipeAlertsWhileItIsOpen(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("attack")
	pipe, writer := io.Pipe()
	defer writer.Close()
	go func() { _, _ = writer.Write(c.Pcap()) }()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	engine, err := inspect.New(compile(t, attackRule), inspect.Options{Workers: 2}, func(*inspect.Alert) error {
		cancel()
		return nil
	})
	check(t, err)
	if err := engine.ReadCapture(ctx, "pipe", pipe); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v, want that of the alert's cancellation", err)
	}
	check(t, engine.Close())
}

func TestCallbackErrorStopsTheEngine(t *testing.T) {
	var c synth.Capture
	c.UDP(client, server).Client("attack").Client("attack")
	for _, workers := range []int{1, 3} {
		full, calls := errors.New("disk full"), 0
		engine, err := inspect.New(compile(t, attackRule), inspect.Options{Workers: workers}, func(*inspect.Alert) error {
			calls++
			return full
		})
		check(t, err)
		_ = engine.ReadCapture(t.Context(), "c", bytes.NewReader(c.Pcap())) // which has the error only if the alert came within it
		if err := engine.Close(); !errors.Is(err, full) || calls != 1 {
			t.Errorf("%d calls, error %v", calls, err)
		}
		if err := engine.Feed(inspect.Frame{}); !errors.Is(err, inspect.ErrClosed) || engine.Close() != nil {
			t.Errorf("after Close: %v", err)
		}
	}
}

func TestBadOptions(t *testing.T) {
	for _, options := range []inspect.Options{
		{Workers: -1}, {Workers: 1 << 20}, {MemoryLimit: 1000}, {MemoryLimit: -1},
		{Shard: inspect.Shard{Index: 3, Count: 3}}, {Shard: inspect.Shard{Index: 1}},
	} {
		if _, err := inspect.New(compile(t, attackRule), options, func(*inspect.Alert) error { return nil }); err == nil {
			t.Errorf("%+v is accepted", options)
		}
	}
}

func TestSavedRulesGiveTheSameAlerts(t *testing.T) {
	var file bytes.Buffer
	check(t, compile(t, attackRule).Save(&file))
	loaded, err := inspect.Load(t.Context(), &file)
	check(t, err)
	var c synth.Capture
	c.UDP(client, server).Client("attack")
	run(t, loaded, inspect.Options{}, &c).expect("1@1")
}
