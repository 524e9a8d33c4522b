package inspect_test

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/google/gopacket"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

const vxlanHeader = "\x08\x00\x00\x00\x00\x00\x01\x00"

func udpFrame(from, to, payload string) []byte {
	var c synth.Capture
	c.UDP(from, to).Client(payload)
	return c.Frames[0].Data
}

// expectAlways runs a capture with one worker and with several.
func expectAlways(t *testing.T, rules *inspect.Ruleset, c *synth.Capture, want string) {
	t.Helper()
	for _, workers := range []int{1, 3} {
		run(t, rules, inspect.Options{Workers: workers}, c).expect(want)
	}
}

func TestEachLevelOfATunnel(t *testing.T) {
	rules := compile(t, attackRule,
		`alert ip 203.0.113.1 any -> any any (ip_proto:47; sid:2;)`,
		`alert udp any any -> any 4789 (content:"|08 00|"; depth:2; sid:3;)`)
	middle := udpFrame("10.0.0.1:50000", "10.0.0.2:4789", vxlanHeader+string(udpFrame(client, server, "attack")))
	var c synth.Capture
	c.IP(netip.MustParseAddr("203.0.113.1"), netip.MustParseAddr("203.0.113.2"), 47, gopacket.Payload("\x00\x00\x65\x58"+string(middle)))
	expectAlways(t, rules, &c, "1@1 3@1 2@1")

	// Snort alerts once for the frame, and Suricata for each level.
	expectAlways(t, compile(t, `alert ip (ttl:>1; sid:1;)`), &c, "1@1")
	expectAlways(t, compile(t, `alert pkthdr any any -> any any (ttl:>1; sid:1;)`), &c, "1@1 1@1 1@1")
}

func TestBytesAroundTheInnerPacket(t *testing.T) {
	inner := func(payload string) string { return vxlanHeader + string(udpFrame(client, server, payload)) }
	for name, c := range map[string]struct{ rule, from, to, payload, want string }{
		"after it":           {attackRule, "50000", "4789", inner("hello") + "attack", "1@1"},
		"across its end":     {attackRule, "50000", "4789", inner("long enough for no padding: att") + "ack", "1@1"},
		"in it and after it": {`alert udp 10.0.0.1 any -> any any (content:"attack"; sid:1;)`, "50000", "4789", inner("attack") + "attack", "1@1"},
		"in it, once":        {`alert udp any any -> any 1024: (content:"attack"; sid:1;)`, "50000", "4789", inner("attack") + "rest", "1@1"},
		"to another service": {`alert udp any any -> any 5060 (content:"attack"; sid:1;)`, "4789", "5060", inner("attack"), "1@1"},
	} {
		t.Run(name, func(t *testing.T) {
			var capture synth.Capture
			capture.Add(udpFrame("10.0.0.1:"+c.from, "10.0.0.2:"+c.to, c.payload))
			expectAlways(t, compile(t, c.rule), &capture, c.want)
		})
	}
}

func tagged(frame []byte, ids ...uint16) []byte {
	b := slices.Clone(frame[:12])
	for _, id := range ids {
		b = binary.BigEndian.AppendUint16(append(b, 0x81, 0), id)
	}
	return append(b, frame[12:]...)
}

// A path holds the VLANs of the client's frames and of the server's.
type path [2][]uint16

// interleave takes a frame from each conversation in turn, and tags it for that one's path.
func interleave(paths []path, talk func(i int, c *synth.Capture)) *synth.Capture {
	each, all := make([]synth.Capture, len(paths)), new(synth.Capture)
	for i := range each {
		talk(i, &each[i])
	}
	for n := range each[0].Frames {
		for i := range each {
			frame, side := each[i].Frames[n].Data, synth.Server
			if frame[26] == 192 { // the source address
				side = synth.Client
			}
			all.Add(tagged(frame, paths[i][side]...))
		}
	}
	return all
}

func TestVLANs(t *testing.T) {
	// Each conversation must alert once: its answer needs its own question, and no other's.
	rules := compile(t,
		`alert ip any any -> any any (flow:to_server; content:"ask 0"; flowbits:set,0; flowbits:noalert; sid:10;)`,
		`alert ip any any -> any any (flow:to_server; content:"ask 1"; flowbits:set,1; flowbits:noalert; sid:11;)`,
		`alert ip any any -> any any (flow:to_client; content:"say 0"; flowbits:isset,0; flowbits:isnotset,1; sid:1;)`,
		`alert ip any any -> any any (flow:to_client; content:"say 1"; flowbits:isset,1; flowbits:isnotset,0; sid:2;)`)
	ask, say := func(i int) string { return fmt.Sprintln("ask", i) }, func(i int) string { return fmt.Sprintln("say", i) }
	tcp := func(i int, c *synth.Capture) *synth.TCP {
		conn := c.TCP(client, server)
		conn.Next[0], conn.Next[1] = conn.Next[0]+uint32(i)*5000, conn.Next[1]+uint32(i)*5000
		return conn
	}
	talks := map[string]func(int, *synth.Capture){
		"TCP":               func(i int, c *synth.Capture) { tcp(i, c).Open().Client(ask(i)).Server(say(i)).Close() },
		"TCP, same numbers": func(i int, c *synth.Capture) { tcp(0, c).Open().Client(ask(i)).Server(say(i)).Close() },
		"TCP in mid-stream": func(i int, c *synth.Capture) { tcp(i, c).Client(ask(i)).Server(say(i)) },
		"UDP":               func(i int, c *synth.Capture) { c.UDP(client, server).Client(ask(i)).Server(say(i)) },
	}
	for name, paths := range map[string][]path{
		"two VLANs":         {{{10}, {10}}, {{20}, {20}}},
		"one untagged":      {{}, {{20}, {20}}},
		"inner tags differ": {{{5, 10}, {5, 10}}, {{5, 20}, {5, 20}}},
		"outer tags differ": {{{10, 5}, {10, 5}}, {{20, 5}, {20, 5}}},
		"one each way":      {{{10}, {20}}},
		"tagged one way":    {{nil, {20}}},
		"two each way":      {{{10}, {11}}, {{20}, {21}}},
	} {
		for kind, talk := range talks {
			for _, workers := range []int{1, 3} {
				r := run(t, rules, inspect.Options{Workers: workers}, interleave(paths, talk))
				if len(r.alerts) != len(paths) || r.Stats().Flows != uint64(len(paths)) {
					t.Errorf("%s, %s, %d workers: alerts %q in %d flows", name, kind, workers, r.brief(), r.Stats().Flows)
				}
			}
		}
	}
}

func TestFragmentsInTwoVLANs(t *testing.T) {
	var c synth.Capture
	harmless := synth.Fragment(udpFrame(client, server, "......polite.."), 16, 7)
	for i, fragment := range synth.Fragment(udpFrame(client, server, "......attack.."), 16, 7) {
		c.Add(tagged(harmless[i], 10), tagged(fragment, 20))
	}
	expectAlways(t, compile(t, attackRule), &c, "1@4")
}

func TestLimitOfFlowsWithOneKey(t *testing.T) {
	var c synth.Capture
	frame := udpFrame(client, server, "hello")
	for i := range uint16(4100) {
		c.Add(tagged(frame, 1+i/100, 1+i%100))
	}
	if s := run(t, compile(t, attackRule), inspect.Options{}, &c).Stats(); s.Flows != 4100 || s.Evictions != 4 {
		t.Errorf("%d flows, %d evictions", s.Flows, s.Evictions)
	}
}
