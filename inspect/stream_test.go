package inspect_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// tcpRule returns a rule with sid 1 on what the client sends.
func tcpRule(options string) string {
	return `alert tcp any any -> any any (flow:to_server; ` + options + ` sid:1;)`
}

func TestVerdictIsThatOfTheWholeTurn(t *testing.T) {
	both, negated := compile(t, tcpRule(`content:"FIRST"; content:"SECOND"; distance:0;`)), compile(t, tcpRule(`content:"FIRST"; content:!"SECOND";`))
	for _, size := range []int{40_000, 99_000, 1 << 20} {
		var c synth.Capture
		c.TCP(client, server).Open().Client("hello").Server("hi").Client("FIRST" + strings.Repeat(".", size-11) + "SECOND").Server("ok")
		found, absent := run(t, both, inspect.Options{}, &c), run(t, negated, inspect.Options{}, &c)
		if len(found.alerts) != 1 || len(absent.alerts) != 0 || found.Stats().Uninspected["stream cut"] != 0 {
			t.Errorf("%d bytes: %q and %q, %v", size, found.brief(), absent.brief(), found.Stats().Uninspected)
		}
	}
}

func TestCutOfALongerTurnIsCountedIfItMatters(t *testing.T) {
	var c synth.Capture
	c.TCP(client, server).Open().Client("FIRST" + strings.Repeat(".", 1<<20-20_000) + "START" + strings.Repeat("a", 30_000) + "END")
	for options, want := range map[string]struct{ alerts, cuts int }{
		`content:"FIRST"; content:"END";`: {0, 1}, `pcre:"/STARTa+END/";`: {1, 1}, `content:"aaEND";`: {1, 0},
	} {
		r := run(t, compile(t, tcpRule(options)), inspect.Options{}, &c)
		if cuts := int(r.Stats().Uninspected["stream cut"]); len(r.alerts) != want.alerts || cuts != want.cuts {
			t.Errorf("%s: %d alerts and %d cuts, want %+v", options, len(r.alerts), cuts, want)
		}
	}
}

func TestReplySplitsNoString(t *testing.T) {
	long := strings.Repeat("a", 5000)
	for _, test := range []struct {
		options, before, after string
		want                   int
	}{
		{`content:"one|0a|two";`, "one\n", "two\n", 1},
		{`content:"head"; content:"one|0a|two"; distance:0;`, "head one\n", "two\n", 1},
		{`content:"one|0a|two"; depth:7;`, "one\n", "two\n", 1},
		{`pcre:"/STARTa+END/";`, "START" + long, long + "END", 1},
		{`pcre:"/START\s+END/";`, "START" + strings.Repeat("\n", 5000), "END", 1},
		{`content:"END"; pcre:"/STARTa+END/";`, "START" + long, "END", 1},
		{`content:"` + long[:600] + `zq";`, long[:590], long[:10] + "zq", 1},
		{`content:"one"; content:"two";`, "one\n", "two\n", 0},
		{`content:"one";`, "one\n", "two\n", 1},
		{`pcre:"/\bcat/";`, "bob", "cat", 0},
	} {
		var c synth.Capture
		c.TCP(client, server).Open().Client(test.before).Server("ping").Client(test.after)
		// Further rules make a prefilter worth its scan.
		for _, others := range [][]string{nil, {`alert tcp any any -> any any (pcre:"/xyz\d/"; sid:2;)`, `alert tcp any any -> any any (content:"xyzzy"; sid:3;)`}} {
			if r := run(t, compile(t, append(others, tcpRule(test.options))...), inspect.Options{}, &c); len(r.alerts) != test.want {
				t.Errorf("%.60s beside %d rules: alerts %q, want %d", test.options, len(others), r.brief(), test.want)
			}
		}
	}
}

func TestOneSegmentHidesNoOther(t *testing.T) {
	const pass = `pass tcp any any -> any any (content:"harmless",nocase; sid:2;)`
	bits := []string{
		tcpRule(`content:"USE"; flowbits:isset,b;`),
		`alert tcp any any -> any any (content:"SET"; flowbits:set,b; flowbits:noalert; sid:2;)`,
		`alert tcp any any -> any any (content:"CLEAR"; flowbits:unset,b; flowbits:noalert; sid:3;)`,
	}
	for _, test := range []struct {
		rules    []string
		gap      time.Duration
		segments []string
		want     string
	}{
		{[]string{tcpRule(`content:"CMD"; content:!"harmless";`)}, 5 * time.Second, []string{"CMD harmless\n", "CMD other\n"}, "1@5"},
		{[]string{tcpRule(`content:"CMD"; content:!"harmless";`)}, 5 * time.Second, []string{"CMD\x00other", "CMD\x00harmless"}, "1@4"},
		{[]string{tcpRule(`content:"CMD"; content:!"harmless";`)}, 0, []string{"CMD harmless\n", "CMD other\n", "harmless\n"}, "1@5"},
		{[]string{tcpRule(`content:"CMD"; content:!"harmless";`)}, 0, []string{"CMD ", "harmless\n"}, ""},
		{[]string{tcpRule(`content:"CMD"; content:!"harmless";`)}, 5 * time.Second, []string{"CMD" + strings.Repeat(".", 1397), "harmless"}, ""},
		{[]string{tcpRule(`pcre:"/other$/";`)}, 0, []string{"CMD other\n", "CMD harmless\n"}, "1@4"},
		{[]string{tcpRule(`pcre:"/root\b/";`)}, 5 * time.Second, []string{strings.Repeat(".", 1396) + "root", "kit"}, ""},
		{[]string{tcpRule(`content:"CMD",nocase;`), pass}, 5 * time.Second, []string{"CMD harmless\n", "CMD other\n"}, "1@5"},
		{[]string{tcpRule(`content:"other",nocase;`), pass}, 0, []string{"CMD harmless\n", "CMD other\n"}, "1@5"},
		{[]string{tcpRule(`content:"CMD",nocase;`), pass}, 0, []string{"CMD ", "harmless\n"}, ""},
		{[]string{tcpRule(`stream_size:client,<,20; content:"HELLO";`)}, 0, []string{"HELLO", strings.Repeat(".", 100)}, "1@4"},
		{[]string{tcpRule(`stream_size:client,>,20; content:"HELLO";`)}, 0, []string{strings.Repeat(".", 100), "HELLO"}, "1@5"},
		{[]string{tcpRule(`content:"GO"; threshold:type threshold, track by_src, count 3, seconds 60;`)}, 0, slices.Repeat([]string{"xGO"}, 7), "1@6 1@9"},
		{[]string{tcpRule(`content:"GO"; threshold:type threshold, track by_src, count 3, seconds 60;`)}, 0, slices.Repeat([]string{"xG", "O"}, 4), "1@9"},
		{[]string{tcpRule(`content:"GO"; content:!"auth"; detection_filter:track by_src, count 3, seconds 60;`)}, 0, []string{"GO", "GO", "GO", "GO", "GO auth"}, "1@7"},
		{[]string{tcpRule(`stream_size:client,<,20; content:"HELLO";`)}, 0, []string{"HEL", "LO", strings.Repeat(".", 100)}, "1@5"},
		{[]string{tcpRule(`content:"CMD",nocase;`), pass}, 0, []string{"CMD harmless\n", "CMD\n"}, "1@5"},
		{[]string{tcpRule(`pcre:"/other$/";`)}, 0, []string{strings.Repeat(".", 1455) + "other", "s"}, ""},
		{[]string{tcpRule(`byte_jump:1,0; isdataat:1,relative;`)}, time.Second, slices.Repeat([]string{"\x02ab"}, 4), "1@5 1@6 1@7"},
		{bits, 0, []string{"SET\n", "CLEAR\n", "SET\n", "USE\n"}, "1@7"},
		{bits, 0, []string{"CLEAR\n", "SET\n", "CLEAR\n", "USE\n"}, ""},
		{[]string{tcpRule(`content:"GO"; flowbits:set,b;`)}, 0, slices.Repeat([]string{"xGO"}, 3), "1@4"},
		{[]string{tcpRule(`content:"GO";`)}, 0, slices.Repeat([]string{"xGO"}, 7), "1@4"},
		{[]string{tcpRule(`content:"GO";`)}, time.Second, slices.Repeat([]string{"xGO"}, 3), "1@4 1@5 1@6"},
	} {
		var c synth.Capture
		conn := c.TCP(client, server).Open()
		for _, segment := range test.segments {
			conn.Client(segment)
			c.Wait(test.gap)
		}
		if got := run(t, compile(t, test.rules...), inspect.Options{}, &c).brief(); got != test.want {
			t.Errorf("%s on %.40q, %v apart: alerts %q, want %q", test.rules, test.segments, test.gap, got, test.want)
		}
	}
}

func TestFlowbitsFollowTheOrderOfTheBytes(t *testing.T) {
	const (
		headSets  = `alert http any any -> any any (http.content_type; content:"octet"; flowbits:set,b; flowbits:noalert; sid:1;)`
		bodySets  = `alert http any any -> any any (file.data; content:"MZ"; flowbits:set,b; flowbits:noalert; sid:1;)`
		rawSets   = `alert tcp any any -> any any (content:"setter"; flowbits:set,b; flowbits:noalert; sid:1;)`
		rawTests  = `alert tcp any any -> any any (flowbits:isset,b; content:"needle"; sid:2;)`
		headTests = `alert http any any -> any any (flowbits:isset,b; http.content_type; content:"octet"; sid:2;)`
	)
	response := func(kind, body string) string {
		return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s", kind, len(body), body)
	}
	for _, size := range []int{3000, 100_000} {
		far := strings.Repeat(".", size)
		for _, test := range []struct {
			setter, tester, reply string
			want                  int
		}{
			{headSets, rawTests, response("octet", far+"needle"), 1},
			{headSets, rawTests, response("text", "needle"+far) + response("octet", far), 0},
			{bodySets, rawTests, response("text", "MZ"+far+"needle"+far), 1},
			{bodySets, rawTests, response("text", "needle"+far+"MZ"+far), 0},
			{rawSets, headTests, response("text", "setter"+far) + response("octet", far), 1},
			{rawSets, headTests, response("octet", far+"setter"), 0},
			{rawSets, rawTests, response("text", "setter"+far+"needle"), 1},
			{rawSets, rawTests, response("text", "needle"+far+"setter"), 0},
			{rawSets, rawTests, response("text", "needle"+far+"setter"+far+"needle"), 1},
		} {
			var c synth.Capture
			c.TCP(client, server).Open().Client(strings.Repeat("GET / HTTP/1.1\r\n\r\n", 2)).Server(test.reply)
			if r := run(t, compile(t, test.setter, test.tester), inspect.Options{}, &c); len(r.alerts) != test.want {
				t.Errorf("%s, %s on %q: alerts %q, want %d", test.setter, test.tester, strings.ReplaceAll(test.reply, far, "..."), r.brief(), test.want)
			}
		}
	}
}

// turnRules are held to a plain evaluation of each turn. A single string may also span two.
var turnRules = []struct {
	options  string
	holds    func(text string) bool
	isSingle bool
}{
	{`content:"alpha-one";`, regexp.MustCompile(`alpha-one`).MatchString, true},
	{`pcre:"/beta\d+;/";`, regexp.MustCompile(`beta\d+;`).MatchString, true},
	{`pcre:"/gamma-+end/";`, regexp.MustCompile(`gamma-+end`).MatchString, true},
	{`content:"alpha-one"; content:"delta";`, func(s string) bool { return strings.Contains(s, "alpha-one") && strings.Contains(s, "delta") }, false},
	{`content:"delta"; content:"alpha-one"; distance:0;`, regexp.MustCompile(`(?s)delta.*alpha-one`).MatchString, false},
	{`content:"delta"; pcre:"/beta\d+;/R";`, regexp.MustCompile(`(?s)delta.*beta\d+;`).MatchString, false},
	{`content:"delta"; content:!"alpha-one";`, func(s string) bool { return strings.Contains(s, "delta") && !strings.Contains(s, "alpha-one") }, false},
}

func TestStreamAlertsAreThoseOfTheWholeTurn(t *testing.T) {
	var lines []string
	for i, rule := range turnRules {
		lines = append(lines, fmt.Sprintf(`alert tcp any any -> any any (flow:to_server; %s sid:%d;)`, rule.options, i+1))
	}
	rules, matched := compile(t, lines...), map[int]bool{}
	seeded.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var text strings.Builder
		for range 1 + random.IntN(4) {
			words := []string{"alpha-one", "alpha-", "beta4711;", "delta", "gamma" + strings.Repeat("-", 1+random.IntN(3000)) + "end"}
			text.WriteString(strings.Repeat(".", random.IntN(60_000)>>random.IntN(12)) + words[random.IntN(len(words))])
		}
		// Replies split the turn, and a pause after a short segment ends a record: see the tests above.
		replies, shortPauses := random.IntN(3) == 0, random.IntN(2) == 0
		var c synth.Capture
		conn, other := c.TCP(client, server).Open(), c.UDP(host(1), server)
		for rest := text.String(); rest != ""; {
			n := min(len(rest), 1+random.IntN(1400)>>random.IntN(2+len(rest)%9))
			conn.Client(rest[:n])
			rest = rest[n:]
			if random.IntN(4) == 0 && (shortPauses || n > 600) {
				c.Wait(time.Duration(random.IntN(2000)) * time.Millisecond)
				other.Client("tick")
			}
			if replies && random.IntN(6) == 0 {
				conn.Server("ping")
			}
		}
		r := run(t, rules, inspect.Options{}, &c)
		for i, rule := range turnRules {
			got, want := slices.ContainsFunc(r.alerts, func(a *inspect.Alert) bool { return int(a.Rule.SID) == i+1 }), rule.holds(text.String())
			matched[i] = matched[i] || want
			mayAdd := strings.Contains(rule.options, "!") && (shortPauses || replies)
			if want && !got && (rule.isSingle || !replies) || got && !want && !mayAdd {
				t.Fatalf("%s: matched %v, want %v; replies %v", rule.options, got, want, replies)
			}
		}
	})
	if i := slices.IndexFunc(slices.Collect(maps.Values(matched)), func(ok bool) bool { return !ok }); i >= 0 {
		t.Errorf("some rule never matched: %v", matched)
	}
}
