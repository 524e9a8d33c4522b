package inspect_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// A segment is wire[from:to], in the packet with that number.
type segment struct {
	from, to int
	packet   uint64
}

// scatter sends data in segments of random sizes, some swapped, some late, among another flow's packets.
func scatter(random *rand.Rand, c *synth.Capture, conn *synth.TCP, side synth.Side, data string) []segment {
	var segments []segment
	longest := []int{40, 1460}[random.IntN(2)]
	for at := 0; at < len(data); at = segments[len(segments)-1].to {
		segments = append(segments, segment{from: at, to: min(at+1+random.IntN(longest), len(data))})
	}
	sent := slices.Clone(segments)
	for i := 2; i < len(sent); i++ { // saved packets lack the handshake, so the first must be first
		if random.IntN(8) == 0 {
			sent[i-1], sent[i] = sent[i], sent[i-1]
		}
	}
	for i, s := range sent {
		if random.IntN(len(sent)) < 3 {
			c.Wait(time.Second)
			c.UDP(host(i), server).Client("other")
		}
		conn.SendAt(side, conn.Next[side]+uint32(s.from), "A", data[s.from:s.to])
		sent[i].packet = uint64(len(c.Frames))
	}
	conn.Next[side] += uint32(len(data))
	slices.SortFunc(sent, func(a, b segment) int { return a.from - b.from })
	return sent
}

// filler returns lines of letters.
func filler(random *rand.Rand, size int) string {
	var text strings.Builder
	for range size {
		if text.WriteByte('a' + byte(random.IntN(26))); random.IntN(60) == 0 {
			text.WriteString("\r\n")
		}
	}
	return text.String()
}

func savedPackets(a *inspect.Alert) (numbers []uint64) {
	for _, f := range a.Frames {
		numbers = append(numbers, f.Number)
	}
	return numbers
}

func TestAlertNamesAndSavesThePacketsOfItsMatch(t *testing.T) {
	const first, second = "1st-needle", "2nd-needle"
	// The rule has them in the other order: a match ends where its furthest content does.
	options := fmt.Sprintf(`pcre:"/2nd-n[e]+dle/"; content:%q; sid:1;)`, first)
	for _, carrier := range carriers {
		t.Run(carrier.name, func(t *testing.T) {
			rules := compile(t, carrier.rule+options)
			for seed := range uint64(24) {
				random := rand.New(rand.NewPCG(seed, 0))
				fill := func() string { return filler(random, 1+random.IntN(1<<random.IntN(14))) }
				content := fill() + first + fill() + second + fill()
				w := &wire{random: random}
				w.needs = func(n int) int { return w.ends[n-1] }
				carrier.write(w, content)

				var c synth.Capture
				conn := c.TCP(client, server).Open()
				if carrier.opening != nil {
					carrier.opening(conn)
				}
				segments := scatter(random, &c, conn, carrier.from, w.String())
				if random.IntN(2) == 0 {
					conn.Close()
				}
				r := run(t, rules, inspect.Options{Frames: seed%4 > 0, Workers: 1 + int(seed%3)}, &c)

				start, end := w.needs(strings.Index(content, first)+1)-1, w.needs(strings.Index(content, second)+len(second))
				last := segments[slices.IndexFunc(segments, func(s segment) bool { return s.to >= end })].packet
				if want := fmt.Sprint("1@", last); r.brief() != want || !r.alerts[0].Time.Equal(c.Frames[last-1].Time) {
					t.Fatalf("seed %d: got %q, want %q and its time", seed, r.brief(), want)
				}
				if seed%4 == 0 {
					continue
				}
				saved := savedPackets(r.alerts[0])
				context := 300 // a head, which is saved with its body
				if carrier.name == "turn" {
					context = 4 << 10
				}
				for _, s := range segments {
					holdsMatch, isSaved := s.to > start && s.from < end, slices.Contains(saved, s.packet)
					if carries := slices.ContainsFunc(w.ends, func(e int) bool { return s.from < e && e <= s.to }); holdsMatch && !isSaved && (carries || w.ends == nil) {
						t.Fatalf("seed %d: packet %d is not among %v", seed, s.packet, saved)
					}
					if isSaved && !holdsMatch && s.from > context && !carrier.isEncoded {
						t.Fatalf("seed %d: packet %d is saved for nothing", seed, s.packet)
					}
				}
				if carrier.repeats && len(replay(t, rules, r.alerts[0]).alerts) != 1 {
					t.Fatalf("seed %d: packets %v do not give the alert again", seed, saved)
				}
			}
		})
	}
}

func replay(t *testing.T, rules *inspect.Ruleset, alert *inspect.Alert) *rig {
	again := newRig(t, rules, inspect.Options{})
	for _, f := range alert.Frames {
		check(t, again.Feed(f))
	}
	check(t, again.Close())
	return again
}

func TestEvidenceOfEachKindOfOption(t *testing.T) {
	const head = "HTTP/1.1 200 OK\r\nServer: x\r\n\r\n"
	dots := strings.Repeat(".", 5000)
	for _, c := range []struct {
		name, protocol, options string
		request, response       []string // from packet 4 on; an empty one is lost, and has no number
		want                    string
	}{
		{"depth", "tcp", `content:"b"; offset:7500; depth:3000;`, []string{dots, dots, "b", dots}, nil, "6 [4 5 6]"},
		{"isdataat", "tcp", `content:"b"; isdataat:7500,relative;`, []string{dots, "b", dots, dots, dots}, nil, "5 [5 6 7]"},
		{"byte_test", "tcp", `content:"b"; byte_test:1,=,46,6000,relative;`, []string{dots, "b", dots, dots, dots}, nil, "5 [5 6 7]"},
		{"protocol", "http", `content:"b";`, []string{"GET / HTTP/1.1\r\n\r\n"}, []string{head, dots, "b", dots}, "7 [5 7]"},
		{"normalized", "http", `http.uri; content:"/b";`, []string{"GET /%62 ", "HTTP/1.1\r\n", "\r\n"}, nil, "6 [4 5 6]"},
		{"head without end", "http", `http.uri; content:"/b";`, []string{"GET /a", "/b HTTP/1.1\r\n", "A: a"}, nil, "5 [4 5 6]"},
		{"gap", "http", `file.data; content:"b";`, []string{"GET / HTTP/1.1\r\n\r\n"}, []string{head, dots, "", dots, "b", dots}, "8 [5 8]"},
		{"head and body", "http", `http.server; content:"x"; file.data; content:"b";`, []string{"GET / HTTP/1.1\r\n\r\n"}, []string{head, dots, "b", dots}, "7 [5 7]"},
		{"second piece", "http", `file.data; content:"b";`, []string{"GET / HTTP/1.1\r\n\r\n"},
			slices.Concat([]string{head}, slices.Repeat([]string{strings.Repeat(dots, 10)}, 30), []string{"b", dots}), "36 [5 36]"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var capture synth.Capture
			conn := capture.TCP(client, server).Open()
			for side, segments := range [][]string{synth.Client: c.request, synth.Server: c.response} {
				for _, data := range segments {
					if data == "" {
						conn.Next[side] += 10
					} else {
						conn.Send(synth.Side(side), "A", data)
					}
				}
			}
			conn.Close()
			rules := compile(t, fmt.Sprintf("alert %s any any -> any any (%s sid:1;)", c.protocol, c.options))
			r := run(t, rules, inspect.Options{Frames: true}, &capture)
			if len(r.alerts) != 1 {
				t.Fatalf("got the alerts %q, want one", r.brief())
			}
			if got := fmt.Sprint(r.alerts[0].Packet, savedPackets(r.alerts[0])); got != c.want {
				t.Errorf("got the packets %s, want %s", got, c.want)
			}
			if len(replay(t, rules, r.alerts[0]).alerts) != 1 {
				t.Error("they do not give the alert again")
			}
		})
	}
}

func TestAGreedyPCRENamesThePacketInWhichItFirstMatches(t *testing.T) {
	rules := compile(t, `alert tcp any any -> any any (pcre:"/a\d+/"; sid:1;)`)
	var c synth.Capture
	conn := c.TCP(client, server).Open()
	conn.Client("..a")
	conn.Client("12")
	want := fmt.Sprint("1@", len(c.Frames))
	conn.Client("34.")
	for _, options := range []inspect.Options{{}, {Matches: true}, {Frames: true}} {
		r := run(t, rules, options, &c)
		if r.brief() != want {
			t.Fatalf("%+v: got %q, want %q", options, r.brief(), want)
		}
		if m := r.alerts[0].Match; options.Matches && string(m.Data[m.Start:m.End]) != "a1234" {
			t.Errorf("the match is %q, not PCRE's", m.Data[m.Start:m.End])
		}
	}
}
