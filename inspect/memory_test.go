package inspect_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

func liveHeap() int64 {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	w.Close()
	return b.String()
}

// The heap itself is measured, so that memory which the engine forgets to count shows.
func TestFloodsStayWithinTheLimit(t *testing.T) {
	const limit = 8 << 20
	filler, zipped := strings.Repeat("x", 1000), gzipped(strings.Repeat("0123456789", 5000))
	rules := compile(t, attackRule,
		`alert tcp any any -> any any (file_data; content:"attack"; sid:2;)`,
		`alert udp any any -> any 53 (detection_filter:track by_src, count 9, seconds 3600; sid:3;)`)
	for name, flood := range map[string]struct {
		count int
		send  func(c *synth.Capture, from string)
		cause string
	}{
		"SYNs":       {8000, func(c *synth.Capture, from string) { c.TCP(from, server).Send(synth.Client, "S", "") }, ""},
		"open turns": {3000, func(c *synth.Capture, from string) { c.TCP(from, server).Client("GET /" + filler) }, ""},
		"thresholds": {8000, func(c *synth.Capture, from string) { c.UDP(from, "192.0.2.9:53").Client("x") }, "threshold memory limit"},
		"holes": {3000, func(c *synth.Capture, from string) {
			c.TCP(from, server).Send(synth.Client, "S", "").SendAt(synth.Client, 2000, "A", filler)
		}, "stream gap"},
		"fragments": {3000, func(c *synth.Capture, from string) {
			var whole synth.Capture
			whole.UDP(from, server).Client(filler)
			c.Add(synth.Fragment(whole.Frames[0].Data, 800, 1)[1])
		}, "fragment memory limit"},
		"open decompressors": {250, func(c *synth.Capture, from string) {
			c.TCP(from, server).Client("GET / HTTP/1.1\r\n\r\n").
				Server("HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n"+zipped[:len(zipped)-20]).Client("G").
				Send(synth.Server, "A", "").SendAt(synth.Server, 1e6, "A", strings.Repeat(filler, 9))
		}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			before := liveHeap()
			r := newRig(t, rules, inspect.Options{MemoryLimit: limit})
			var c synth.Capture
			c.TCP(client, server).Client("attack in the first flow")
			for i := range flood.count {
				flood.send(&c, host(i))
				c.Wait(-time.Duration(len(c.Frames)) * time.Millisecond) // no time passes, so nothing expires
				r.feed(&c)
			}
			if held := liveHeap() - before; held > limit/2 {
				t.Errorf("the heap has grown by %d bytes, and the engine counts %d", held, r.Stats().Memory)
			}
			c.TCP("192.0.2.2:40000", server).Client("attack in the last")
			r.feed(&c)
			check(t, r.Close())
			stats := r.Stats()
			if flood.cause == "" && stats.Evictions == 0 || flood.cause != "" && stats.Uninspected[flood.cause] == 0 {
				t.Errorf("the flood was not counted: %+v", stats)
			}
			r.expect(fmt.Sprint("1@1 1@", stats.Packets))
		})
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	var c, whole synth.Capture
	for i := range 20 {
		conn := c.TCP(host(i), server).Open().Client("GET /a HTTP/1.1\r\nHost: a\r\n\r\n")
		conn.SendAt(synth.Server, conn.Next[synth.Server]+1500, "A", ".")
		conn.Server("HTTP/1.1 200 OK\r\nContent-Length: 40000\r\n\r\n" + strings.Repeat(".", 40000)).Close()
		whole.UDP(host(i), server).Client(strings.Repeat(".", 100))
		c.Add(synth.Fragment(whole.Frames[i].Data, 64, 1)...)
	}
	for _, workers := range []int{1, 2} {
		r := newRig(t, compile(t, contentRules...), inspect.Options{Workers: workers, MemoryLimit: 64 << 20})
		now := synth.Epoch
		round := func() {
			now = now.Add(time.Hour)
			for _, f := range c.Frames {
				check(t, r.Feed(inspect.Frame{Time: now, Link: 1, Data: f.Data}))
			}
		}
		for range 5 {
			round()
		}
		if n := testing.AllocsPerRun(10, round); n > 0 {
			t.Errorf("%d workers: %v allocations for %d packets", workers, n, len(c.Frames))
		}
		check(t, r.Close())
	}
}
