package inspect_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// bodyRules pairs a rule's options with their plain meaning on a whole body.
var bodyRules = []struct {
	options string
	holds   func(body string) bool
}{
	{`content:"ALPHA";`, func(b string) bool { return strings.Contains(b, "ALPHA") }},
	{`content:"ALPHA"; content:"BETA";`, func(b string) bool { return strings.Contains(b, "ALPHA") && strings.Contains(b, "BETA") }},
	{`content:"ALPHA"; content:"BETA"; distance:0;`, func(b string) bool {
		_, rest, _ := strings.Cut(b, "ALPHA")
		return strings.Contains(rest, "BETA")
	}},
	{`content:"ALPHA"; content:!"GAMMA";`, func(b string) bool { return strings.Contains(b, "ALPHA") && !strings.Contains(b, "GAMMA") }},
	{`content:"BETA"; pcre:!"/GAMMA/";`, func(b string) bool { return strings.Contains(b, "BETA") && !strings.Contains(b, "GAMMA") }},
	{`content:"BETA"; depth:20000;`, func(b string) bool { return strings.Contains(b[:min(len(b), 20000)], "BETA") }},
	{`pcre:"/BETA\.+GAMMA/";`, regexp.MustCompile(`BETA\.+GAMMA`).MatchString},
	{`pcre:"/GAMMA\.*$/";`, regexp.MustCompile(`GAMMA\.*$`).MatchString},
	{`content:"GAMMA"; bsize:<70000;`, func(b string) bool { return strings.Contains(b, "GAMMA") && len(b) < 70000 }},
}

func randomBody(random *rand.Rand) string {
	size := 10 + random.IntN([]int{100, 5000, 100_000, 200_000}[random.IntN(4)])
	if random.IntN(40) == 0 {
		size = mebibyte
	}
	texts := map[int]string{}
	for range random.IntN(5) {
		texts[random.IntN(size)] = []string{"ALPHA", "BETA", "GAMMA"}[random.IntN(3)]
	}
	return filled(size, texts)
}

func cutAtRandom(random *rand.Rand, text string, most int) (parts []string) {
	for text != "" {
		n := 1 + random.IntN(min(len(text), most))
		parts, text = append(parts, text[:n]), text[n:]
	}
	return parts
}

// shuffled merges lists at random, and keeps the order of each.
func shuffled[T any](random *rand.Rand, lists [][]T) (merged []T) {
	for len(lists) > 0 {
		i := random.IntN(len(lists))
		if merged, lists[i] = append(merged, lists[i][0]), lists[i][1:]; len(lists[i]) == 0 {
			lists = slices.Delete(lists, i, i+1)
		}
	}
	return merged
}

// overHTTP1 pipelines the bodies, each plain or compressed, and whole or in chunks.
func overHTTP1(random *rand.Rand, bodies []string) (requests, responses string) {
	for _, body := range bodies {
		fields := ""
		if requests += plainGet; random.IntN(3) == 0 {
			fields, body = "Content-Encoding: gzip\r\n", gzipped(body)
		}
		if random.IntN(2) == 0 {
			responses += answer(fields, body)
			continue
		}
		chunks := []string{"HTTP/1.1 200 OK\r\n" + fields + "Transfer-Encoding: chunked\r\n\r\n"}
		for _, chunk := range cutAtRandom(random, body, 9000) {
			chunks = append(chunks, fmt.Sprintf("%x\r\n%s\r\n", len(chunk), chunk))
		}
		responses += strings.Join(chunks, "") + "0\r\n\r\n"
	}
	return requests, responses
}

// overHTTP2 interleaves the bodies' frames.
func overHTTP2(random *rand.Rand, bodies []string) (requests, responses string) {
	var streams [][]string
	for i, body := range bodies {
		id, coding := 2*i+1, "identity"
		if requests += http2Head(id, true, ":method", "GET", ":path", "/"); random.IntN(3) == 0 {
			coding, body = "gzip", gzipped(body)
		}
		frames := []string{http2Head(id, false, ":status", "200", "content-encoding", coding)}
		for _, part := range cutAtRandom(random, body, 16384) {
			frames = append(frames, http2Frame(0, 0, id, part))
		}
		streams = append(streams, append(frames, http2Frame(0, 1, id, "")))
	}
	return http2Hello + requests, strings.Join(shuffled(random, streams), "")
}

func TestAlertsOnBodiesAreThoseOfTheWholeBody(t *testing.T) {
	var options []string
	for _, r := range bodyRules {
		options = append(options, r.options)
	}
	rules := fileRules(t, options...)
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(11, seed))
		var c synth.Capture
		var flows [][]func()
		var want []int
		for flow := range 3 {
			bodies := make([]string, 1+random.IntN(3))
			for i := range bodies {
				bodies[i] = randomBody(random)
				for sid, r := range bodyRules {
					if r.holds(bodies[i]) {
						want = append(want, sid+1)
					}
				}
			}
			requests, responses := []func(*rand.Rand, []string) (string, string){overHTTP1, overHTTP2}[random.IntN(2)](random, bodies)
			tcp := c.TCP(host(flow), server).Open().Client(requests)
			var sends []func()
			for _, segment := range cutAtRandom(random, responses, max(len(responses)/100, 40)) {
				sends = append(sends, func() { tcp.Server(segment) })
			}
			flows = append(flows, sends)
		}
		for _, send := range shuffled(random, flows) {
			if send(); random.IntN(20) == 0 {
				c.Wait(time.Duration(random.IntN(3000)) * time.Millisecond)
			}
		}
		slices.Sort(want)
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			run(t, rules, inspect.Options{Workers: 1 + int(seed%2)}, &c).expectOutcome(strings.Trim(fmt.Sprint(want), "[]"))
		})
	}
}
