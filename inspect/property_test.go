package inspect_test

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

var contentRules = []string{
	`alert tcp any any -> any any (flow:to_server,established; content:"attack"; sid:1;)`,
	`alert tcp any any -> any any (flow:to_client; content:"secret"; content:"key",distance 1,within 20; sid:2;)`,
	`alert tcp any any -> any any (pcre:"/id=\d{4};/"; sid:3;)`,
	`alert tcp any any -> any any (http_uri; content:"/attack"; flowbits:set,asked; sid:4;)`,
	`alert tcp any any -> any any (flowbits:isset,asked; file_data; content:"secret"; sid:5;)`,
	`alert tcp any any -> any any (http_client_body; content:"key"; sid:6;)`,
}

// conversation invents the turns of a connection, the client's first.
func conversation(random *rand.Rand) (turns []string) {
	text := func() string {
		words := []string{"attack", "att", "ack", "secret", " key", "id=4711;", "id=47", " ", strings.Repeat(".", random.IntN(300))}
		if random.IntN(20) == 0 { // which brings the words after it to the end of a piece
			words = append(words, strings.Repeat(".", 32700))
		}
		var b strings.Builder
		for range 1 + random.IntN(10) {
			b.WriteString(words[random.IntN(len(words))])
		}
		return b.String()
	}
	isHTTP := random.IntN(2) == 0
	for range 1 + random.IntN(3) {
		question, answer := text(), text()
		if isHTTP {
			path := []string{"/attack", "/other"}[random.IntN(2)]
			question = fmt.Sprintf("POST %s HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n%s", path, len(question), question)
			answer = fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(answer), answer)
		}
		turns = append(turns, question, answer)
	}
	return turns
}

// mangle sends the turns cut at random, out of order, repeated, overlapping, fragmented and tunnelled.
func mangle(random *rand.Rand, c *synth.Capture, from, to string, turns []string) {
	var cut synth.Capture
	conn := cut.TCP(from, to)
	conn.Next = [2]uint32{-random.Uint32N(500), random.Uint32()}
	if random.IntN(4) > 0 {
		conn.Open()
	}
	flush := func() {
		for _, f := range cut.Frames {
			c.Add(disguise(random, f.Data, uint16(len(c.Frames)))...)
		}
		cut.Frames = nil
	}
	flush()
	for i, turn := range turns {
		side, most := synth.Side(i%2), len(turn)/30+1+random.IntN(1400)>>random.IntN(10)
		for at := 0; at < len(turn); {
			start, end := max(0, at-random.IntN(3)), min(len(turn), at+1+random.IntN(most))
			for range 1 + random.IntN(5)/4 {
				conn.SendAt(side, conn.Next[side]+uint32(start), "A", turn[start:end])
			}
			at = end
		}
		conn.Next[side] += uint32(len(turn))
		late := cut.Frames
		if i < 2 && len(turn) > 32<<10 { // in mid-stream, nothing can precede a piece that has been inspected
			late = late[1:]
		}
		random.Shuffle(len(late), func(i, j int) { late[i], late[j] = late[j], late[i] })
		flush()
	}
	if random.IntN(2) == 0 {
		conn.Close()
		flush()
	}
}

func disguise(random *rand.Rand, frame []byte, id uint16) [][]byte {
	switch random.IntN(8) {
	case 0:
		fragments := synth.Fragment(frame, 8*(1+len(frame)/64+random.IntN(4)), id)
		random.Shuffle(len(fragments), func(i, j int) { fragments[i], fragments[j] = fragments[j], fragments[i] })
		return fragments
	case 1:
		var outer synth.Capture
		outer.IP(netip.MustParseAddr("203.0.113.1"), netip.MustParseAddr("203.0.113.2"), layers.IPProtocolGRE,
			&layers.GRE{Protocol: layers.EthernetTypeTransparentEthernetBridging}, gopacket.Payload(frame))
		return synth.Fragment(outer.Frames[0].Data, 1024>>random.IntN(5), id)
	}
	return [][]byte{frame}
}

// matched returns which rules matched what senders.
func (r *rig) matched() []string {
	set := map[string]bool{}
	for _, a := range r.alerts {
		if a.Src.Port() != 0 {
			set[fmt.Sprint(a.Rule.SID, " ", a.Src)] = true
		}
	}
	return slices.Sorted(maps.Keys(set))
}

func TestCutsOrderAndFragmentsDoNotChangeAlerts(t *testing.T) {
	rules, seen := compile(t, contentRules...), map[uint32]bool{}
	seeded.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		ends := [][2]string{{client, server}, {"[2001:db8::1]:40000", "[2001:db8::2]:80"}}[random.IntN(2)]
		turns := conversation(random)
		var plain, mangled synth.Capture
		conn := plain.TCP(ends[0], ends[1]).Open()
		conn.MSS = 60000
		for i := 0; i < len(turns); i += 2 {
			conn.Client(turns[i]).Server(turns[i+1])
		}
		mangle(random, &mangled, ends[0], ends[1], turns)
		for i := range mangled.Frames {
			mangled.Frames[i].Time = synth.Epoch
		}
		want, got := run(t, rules, inspect.Options{}, &plain), run(t, rules, inspect.Options{}, &mangled)
		if !slices.Equal(got.matched(), want.matched()) {
			t.Fatalf("got %q, want %q", got.matched(), want.matched())
		}
		for _, a := range want.alerts {
			seen[a.Rule.SID] = true
		}
	})
	if len(seen) != len(contentRules) {
		t.Errorf("only the rules %v ever matched", seen)
	}
}

// crowd returns interleaved conversations, with losses and pauses long enough for every timeout.
func crowd(seed uint64, flows int) *synth.Capture {
	random := rand.New(rand.NewPCG(seed, 0))
	var all synth.Capture
	for i := range flows {
		var c synth.Capture
		mangle(random, &c, host(i), server, conversation(random))
		at := synth.Epoch.Add(time.Duration(random.IntN(20)) * time.Second)
		for _, f := range c.Frames {
			if at = at.Add(time.Duration(random.Int64N(int64(2*time.Hour))) >> random.IntN(400)); random.IntN(50) > 0 {
				all.Frames = append(all.Frames, synth.Frame{Time: at, Data: f.Data})
			}
		}
	}
	slices.SortStableFunc(all.Frames, func(a, b synth.Frame) int { return a.Time.Compare(b.Time) })
	return &all
}

// checkLayouts holds that all numbers of workers give the same alerts in the same order,
// and that three shards give them between them.
func checkLayouts(t *testing.T, rules *inspect.Ruleset, files ...[]byte) {
	inspectAll := func(options inspect.Options) *rig {
		options.Matches = true
		r := newRig(t, rules, options)
		for i, file := range files {
			_ = r.ReadCapture(t.Context(), fmt.Sprint(i), bytes.NewReader(file)) // a cut file must agree too
			check(t, r.Flush())
		}
		check(t, r.Close())
		return r
	}
	want := inspectAll(inspect.Options{})
	if len(want.alerts) < 100 {
		t.Fatalf("only %d alerts", len(want.alerts))
	}
	for _, workers := range []int{2, 4} {
		got := inspectAll(inspect.Options{Workers: workers})
		if !reflect.DeepEqual(got.alerts, want.alerts) || !reflect.DeepEqual(got.Stats(), want.Stats()) {
			t.Errorf("%d workers give %+v, and one gives %+v", workers, got.Stats(), want.Stats())
		}
	}
	balance := map[string]int{}
	add := func(r *rig, n int) {
		for _, a := range r.alerts {
			if !strings.Contains(a.Rule.Text, "track ") { // such a rule counts across flows
				balance[fmt.Sprint(a.Rule.SID, a.File, a.Packet, a.Src)] += n
			}
		}
	}
	add(want, -1)
	for i := range 3 {
		add(inspectAll(inspect.Options{Shard: inspect.Shard{Index: i, Count: 3}, Workers: i + 1}), 1)
	}
	for alert, n := range balance {
		if n != 0 {
			t.Errorf("the shards have alert %s %+d times", alert, n)
		}
	}
}

func TestWorkersAndShardsAgree(t *testing.T) {
	const limited = `alert tcp any any -> any any (content:"key"; threshold:type threshold, track by_dst, count 3, seconds 60; sid:7;)`
	checkLayouts(t, compile(t, append(contentRules, limited)...), crowd(1, 150).Pcap(), crowd(2, 10).Pcap())
}

func TestWorkersAndShardsAgreeOnTheCorpus(t *testing.T) {
	files := [][]byte{corpus.Read(t, "community-witness.pcap")}
	paths, _ := filepath.Glob(filepath.Join(corpus.Path(t, "captures"), "*"))
	for i, path := range paths {
		if i%16 != 0 && !strings.Contains(path, "tunnel") && !strings.Contains(path, "frag") {
			continue
		}
		file, err := os.ReadFile(path)
		check(t, err)
		files = append(files, file)
	}
	checkLayouts(t, compile(t, string(corpus.Read(t, "rules", "snort3-community.rules"))), files...)
}

// FuzzCapture runs any file through all stages, and holds that they give back all their memory.
func FuzzCapture(f *testing.F) {
	for seed := range uint64(4) {
		c := crowd(seed, 1)
		c.Frames = c.Frames[:min(len(c.Frames), 30)]
		f.Add(c.Pcap())
	}
	r := newRig(f, compile(f, contentRules...), inspect.Options{Matches: true, Payload: true, Frames: true})
	empty := r.Stats().Memory
	f.Fuzz(func(t *testing.T, file []byte) {
		r.alerts = nil
		_ = r.ReadCapture(t.Context(), "fuzz", bytes.NewReader(file))
		check(t, r.Flush())
		if stats := r.Stats(); stats.OpenFlows != 0 || stats.Memory != empty {
			t.Errorf("after Flush: %+v", stats)
		}
	})
}
