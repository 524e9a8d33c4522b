package inspect_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/rulesets"
)

// searchAll returns each hit as its packet's number, "body" if it is in one, and its lines with the matches in brackets.
func searchAll(t *testing.T, c *synth.Capture, expr string, how inspect.SearchOptions, options inspect.Options) (hits []string, stats inspect.Stats) {
	t.Helper()
	noRules, err := inspect.Compile(t.Context(), rulesets.ParseString(""), inspect.CompileOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if options.Search, err = inspect.NewSearch(t.Context(), expr, how); err != nil {
		t.Fatal(err)
	}
	engine, err := inspect.New(noRules, options, func(a *inspect.Alert) error {
		text := string(a.Payload)
		for _, m := range slices.Backward(a.Matches) {
			text = text[:m.Start] + "[" + text[m.Start:m.End] + "]" + text[m.End:]
		}
		if a.Match.Buffer == "file_data" {
			text = "body " + text
		}
		hits = append(hits, fmt.Sprint(a.Packet, " ", strings.TrimRight(text, "\r\n")))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	if err := engine.ReadCapture(t.Context(), "c", bytes.NewReader(c.Pcap())); err != nil {
		t.Fatal(err)
	}
	if err := engine.Close(); err != nil {
		t.Fatal(err)
	}
	return hits, engine.Stats()
}

func TestSearchFindsEachHitOnce(t *testing.T) {
	const request, ok = "GET / HTTP/1.1\r\nHost: h\r\n\r\n", "HTTP/1.1 200 OK\r\n"
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	fmt.Fprint(w, "X: secret\n", strings.Repeat("filler\n", 200))
	w.Close()
	mail := func(encoding, content string) func(*synth.Capture, *synth.TCP) {
		return func(_ *synth.Capture, c *synth.TCP) {
			c.Server("220 m ESMTP\r\n").Client("EHLO c\r\n").Server("250 ok\r\n").Client("DATA\r\n").Server("354 go\r\n")
			c.Client("Subject: secret\r\nContent-Transfer-Encoding: " + encoding + "\r\n\r\n" + content + "\r\n.\r\n").Server("250 ok\r\n")
		}
	}
	for name, test := range map[string]struct {
		expr string
		talk func(*synth.Capture, *synth.TCP)
		want []string
	}{
		"all of a turn": {"a+", func(_ *synth.Capture, c *synth.TCP) { c.Client("aa b a\nc\n").Client("a") },
			[]string{"4 [aa] b [a]", "5 [a]"}},
		"a pause in the line": {`key=\w+`, func(all *synth.Capture, c *synth.TCP) {
			c.Client("key=ab")
			all.Wait(time.Minute)
			c.Client("cd key=e\n")
		}, []string{"5 [key=abcd] [key=e]"}},
		"several lines": {`b\nc`, func(_ *synth.Capture, c *synth.TCP) { c.Client("a\nab\n").Client("cd\ne\n") },
			[]string{"5 a[b\nc]d"}},
		"each turn starts a line": {"^p.ng$", func(_ *synth.Capture, c *synth.TCP) { c.Client("ping").Server("pong").Client("ping") },
			[]string{"4 [ping]", "5 [pong]", "6 [ping]"}},
		"both sides at once": {"secret", func(_ *synth.Capture, c *synth.TCP) { c.Client("the sec").Server("hello").Client("ret one") },
			[]string{"6 the [secret] one"}},
		"echoed keys": {"su.*", func(_ *synth.Capture, c *synth.TCP) {
			for _, key := range []string{"s", "u", " -", "\r\n"} {
				c.Client(key).Server("*")
			}
		}, []string{"10 [su -\r]"}},
		"a retransmission": {"one", func(_ *synth.Capture, c *synth.TCP) {
			seq := c.Next[synth.Client]
			c.Client("one\n").Server("two\n").SendAt(synth.Client, seq, "PA", "one\n")
		}, []string{"4 [one]"}},
		"a gap joins nothing": {"ab|b$", func(_ *synth.Capture, c *synth.TCP) {
			c.Client("xxxa").Next[synth.Client] += 5
			c.Client("b")
		}, []string{"5 [b]"}},
		"a plain body": {"secret", func(_ *synth.Capture, c *synth.TCP) {
			c.Client(request).Server(ok + "Content-Length: 15\r\n\r\nsecret\na secret")
		}, []string{"5 [secret]", "5 a [secret]"}},
		"a chunked body": {"secret", func(_ *synth.Capture, c *synth.TCP) {
			c.Client(request).Server(ok + "X: secret\r\nTransfer-Encoding: chunked\r\n\r\n6\r\nsecret\r\n8\r\n one\nsec\r\n3\r\nret\r\n0\r\n\r\n")
		}, []string{"5 X: [secret]", "5 [secret]", "5 body [secret]"}},
		"a compressed body": {"secret", func(_ *synth.Capture, c *synth.TCP) {
			c.Client(request).Server(fmt.Sprintf("%sX: secret\r\nContent-Encoding: gzip\r\nContent-Length: %d\r\n\r\n%s", ok, zipped.Len(), &zipped))
		}, []string{"5 X: [secret]", "5 body X: [secret]"}},
		"base64": {"secret", mail("base64", base64.StdEncoding.EncodeToString([]byte("Subject: secret"))),
			[]string{"9 Subject: [secret]", "9 body Subject: [secret]"}},
		"quoted-printable": {"secret", mail("quoted-printable", "a=3Db secret\r\nthe sec=\r\nret"),
			[]string{"9 Subject: [secret]", "9 a=3Db [secret]", "9 body the [secret]"}},
		"a tunnel": {"secret", func(all *synth.Capture, _ *synth.TCP) {
			var inner synth.Capture
			inner.UDP("192.0.2.1:1", "192.0.2.2:2").Client("secret")
			all.UDP("203.0.113.1:1", "203.0.113.2:4789").Client("\x08\x00\x00\x00\x00\x00\x01\x00" + string(inner.Frames[0].Data))
		}, []string{"4 [secret]"}},
		"datagrams": {"o", func(all *synth.Capture, _ *synth.TCP) {
			all.UDP("192.0.2.1:1", "192.0.2.2:2").Client("no\nyes\nok")
			all.ICMP("192.0.2.1", "192.0.2.2", 8, 0, "echo")
		}, []string{"4 n[o]", "4 [o]k", "5 ech[o]"}},
	} {
		var c synth.Capture
		test.talk(&c, c.TCP("192.0.2.1:40000", "198.51.100.1:9000").Open())
		for _, workers := range []int{1, 3} {
			if got, _ := searchAll(t, &c, test.expr, inspect.SearchOptions{}, inspect.Options{Workers: workers}); !slices.Equal(got, test.want) {
				t.Errorf("%s, on %d workers:\ngot  %q\nwant %q", name, workers, got, test.want)
			}
		}
	}
}

func TestSearchOfABodyInManyPieces(t *testing.T) {
	const lines = 40000
	var body strings.Builder
	for i := range lines {
		fmt.Fprintf(&body, "%70d needle\n", i)
	}
	var c synth.Capture
	c.TCP("192.0.2.1:40000", "198.51.100.1:80").Open().Client("GET / HTTP/1.1\r\n\r\n").
		Server(fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", body.Len(), &body)).Close()
	if hits, _ := searchAll(t, &c, "needle", inspect.SearchOptions{}, inspect.Options{}); len(hits) != lines {
		t.Errorf("%d hits in %d lines", len(hits), lines)
	}
}

func TestPromptSearchDoesNotWaitForTheLine(t *testing.T) {
	var c synth.Capture
	conn := c.TCP("192.0.2.1:40000", "198.51.100.1:9000").Open().Server("login: ")
	for range 3 { // other traffic moves the clock
		c.Wait(time.Second)
		c.UDP("192.0.2.1:1", "192.0.2.2:2").Client("x")
	}
	conn.Server("again\n")
	if got, _ := searchAll(t, &c, "login", inspect.SearchOptions{Prompt: true}, inspect.Options{}); !slices.Equal(got, []string{"4 [login]: "}) {
		t.Errorf("got %q", got)
	}
}

func TestFilteredPacketsKeepTheirNumbers(t *testing.T) {
	var c synth.Capture
	for _, server := range []string{"198.51.100.1:53", "198.51.100.1:53", "198.51.100.1:54", "198.51.100.1:53", "198.51.100.1:53"} {
		c.UDP("192.0.2.1:40000", server).Client("x")
	}
	filter, err := inspect.NewFilter("port 53", c.Frames[1].Time, c.Frames[4].Time)
	if err != nil {
		t.Fatal(err)
	}
	got, stats := searchAll(t, &c, "x", inspect.SearchOptions{}, inspect.Options{Filter: filter})
	if !slices.Equal(got, []string{"2 [x]", "4 [x]"}) || stats.Packets != 5 || stats.Filtered != 3 {
		t.Errorf("got %q, and %d of %d packets filtered out", got, stats.Filtered, stats.Packets)
	}
}
