package detect

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/protocol/dialogue"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

func mustCompile(t testing.TB, options Options, rules ...string) *Ruleset {
	t.Helper()
	rs, err := Compile(t.Context(), rulesets.ParseString(strings.Join(rules, "\n")), options)
	if err != nil {
		t.Fatal(err)
	}
	return rs
}

func newConversation(proto traffic.IPProto, port uint16) *Conversation {
	return &Conversation{State: new(FlowState), Flow: &traffic.Flow{
		Client: netip.MustParseAddrPort("192.0.2.1:40000"), Server: netip.AddrPortFrom(netip.MustParseAddr("198.51.100.1"), port),
		Proto: proto, Established: true,
	}}
}

func packetOf(c *Conversation, payload string) *traffic.Packet {
	src, dst := c.Flow.Client, c.Flow.Server
	if c.Direction == traffic.ToClient {
		src, dst = dst, src
	}
	return &traffic.Packet{
		Src: src.Addr(), Dst: dst.Addr(), SrcPort: src.Port(), DstPort: dst.Port(),
		Proto: c.Flow.Proto, HasTransport: true, Payload: []byte(payload),
		TCP: traffic.TCP{Flags: [...]traffic.TCPFlags{traffic.ACK, traffic.ACK | traffic.PSH, traffic.SYN}[len(payload)%3]},
	}
}

// textSource is an HTTP message in which every buffer but the version holds the same text.
type textSource []byte

func (s textSource) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if b == httpmsg.Version {
		return httpVersion, i == 0
	}
	return s, i == 0
}

var httpVersion = []byte("HTTP/1.1")

func (textSource) Field(traffic.Buffer, string) ([]byte, bool) { return nil, false }
func (textSource) Number(traffic.Number) (int64, bool)         { return 0, false }

func messageOf(c *Conversation, section traffic.Section, text string) *traffic.Message {
	m := new(traffic.Message)
	m.Reset(c.App, c.Direction, section, new(traffic.Everything().Buffers), textSource(text))
	return m
}

func describe(hits []Hit) (list []string) {
	for _, h := range hits {
		list = append(list, fmt.Sprintf("%d %s %q", h.Rule.SID, h.Buffer, h.Data[h.Start:h.End]))
	}
	return list
}

var words = []string{"a", "B", "qz", "Key", "jinx", "\x00"}

func drawRule(t *rapid.T) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "") }
	var options strings.Builder
	options.WriteString(pick("", "", "flow:to_server;", "flow:to_client;", "dsize:>2;", "dsize:<4;", "flags:S;", "flags:A;", "ip_proto:17;", "flow:only_stream;"))
	options.WriteString(pick("", "", "", "http_uri;", "file_data;", "service:http;", "service:smtp;"))
	for range rapid.IntRange(0, 2).Draw(t, "contents") {
		word := pick(words...)
		content := fmt.Sprintf(`content:%s"|%x|"%s`, pick("", "", "", "!"), word, pick("", ",nocase"))
		options.WriteString(pick(content, content+",distance 0", content+fmt.Sprintf(",offset %s,depth %d", pick("0", "1"), len(word)),
			fmt.Sprintf(`pcre:"/%s%s%s/%s"`, pick("", "", "^", `\b`, "(?<!a)"), pick("(jinx|Key)a?", "[aB]+", `(.)\1`), pick("", "", "$"), pick("", "i", "R", "A"))) + ";")
	}
	options.WriteString(pick("", "", "flowbits:set,x;", "flowbits:set,x;flowbits:noalert;", "flowbits:isset,x;", "flowbits:isnotset,x;"))
	ports := []string{"any", "any", "80", "!80", "1024:"}
	return fmt.Sprintf("%s %s %s %s %s any %s ( %s", pick(append(slices.Repeat([]string{"alert"}, 30), "pass")...), pick("tcp", "udp", "ip", "http"),
		pick("any", "any", "192.0.2.1", "!192.0.2.0/24", "[10.0.0.0/8,198.51.100.0/31]", "[192.0.2.2,::1]"), pick(ports...), pick("->", "->", "<>"), pick(ports...), options.String())
}

// drawInput returns a function that shows a detector one random input.
func drawInput(t *rapid.T) func(*Detector, *Conversation) []Hit {
	segments := rapid.SliceOfN(rapid.SampledFrom(append(words, "KEY", "b")), 0, 6).Draw(t, "segments")
	text, way := strings.Join(segments, ""), traffic.Direction(rapid.IntRange(0, 1).Draw(t, "way"))
	chunk := &traffic.Chunk{Data: []byte(text), Reason: traffic.Ended, Continued: rapid.Bool().Draw(t, "continued")}
	for i := range segments {
		chunk.Marks = append(chunk.Marks, traffic.Mark{At: len(strings.Join(segments[:i], ""))})
	}
	if len(segments) > 1 && !chunk.Continued {
		chunk.Start = rapid.SampledFrom(chunk.Marks).Draw(t, "start").At
		chunk.Seen, chunk.Joined = chunk.Start, rapid.SampledFrom([]int{0, chunk.Start}).Draw(t, "joined")
	}
	kind := rapid.IntRange(0, 4).Draw(t, "kind")
	return func(d *Detector, c *Conversation) []Hit {
		switch c.Direction = way; {
		case kind == 0 || c.Flow.Proto != traffic.ProtoTCP || text == "":
			return d.Packet(c, packetOf(c, text), false)
		case kind == 1:
			return d.Packet(c, packetOf(c, text), true)
		case kind == 2 || c.App != http1.App:
			return stream(d, c, chunk, nil)
		}
		return d.Message(c, messageOf(c, traffic.Section(kind-3), text))
	}
}

func TestPrefiltersAgreeWithEvaluatingEveryRule(t *testing.T) {
	hits := 0
	seeded.Check(t, func(r *rapid.T) {
		rules := rapid.SliceOfN(rapid.Custom(drawRule), 10, 60).Draw(r, "rules")
		for i := range rules {
			rules[i] += fmt.Sprintf(" sid:%d; )", i+1)
		}
		fast, plain := mustCompile(t, Options{}, rules...).NewDetector(nil), mustCompile(t, Options{unfiltered: true}, rules...).NewDetector(nil)
		for range 6 {
			proto := rapid.SampledFrom([]traffic.IPProto{traffic.ProtoTCP, traffic.ProtoTCP, traffic.ProtoUDP}).Draw(r, "proto")
			port := rapid.SampledFrom([]uint16{80, 25, 5000}).Draw(r, "port")
			a, b := newConversation(proto, port), newConversation(proto, port)
			a.App = rapid.SampledFrom([]traffic.App{traffic.AppUnknown, http1.App, dialogue.AppSMTP}).Draw(r, "app")
			b.App = a.App
			for range 8 {
				show := drawInput(r)
				got, want := describe(show(fast, a)), describe(show(plain, b))
				if hits += len(want); !slices.Equal(got, want) {
					r.Fatalf("hits %q, want %q", got, want)
				}
			}
		}
	})
	if hits == 0 {
		t.Error("nothing ever matched")
	}
}

// stream appends the hits of a chunk that holds no message.
func stream(d *Detector, c *Conversation, chunk *traffic.Chunk, hits []Hit) []Hit {
	hits = append(hits, d.Stream(c, chunk)...)
	last, _ := d.EndStream(c)
	return append(hits, last...)
}

func TestBodyInPiecesIsOneBuffer(t *testing.T) {
	d := mustCompile(t, Options{},
		`alert http any any -> any any (file.data; content:"MZ"; startswith; sid:1;)`,
		`alert http any any -> any any (file.data; content:"x"; sid:2;)`,
		`alert http any any -> any any (file.data; content:"x"; endswith; bsize:103; sid:3;)`).NewDetector(nil)
	c := newConversation(traffic.ProtoTCP, 80)
	c.App = http1.App
	first, last := messageOf(c, traffic.Body, "..x"), messageOf(c, traffic.Body, "MZx")
	first.Last, last.Offset, first.Memo = false, 100, new(traffic.Memo)
	last.Memo = first.Memo
	got := slices.Concat(describe(d.Message(c, first)), describe(d.Message(c, last)))
	if want := []string{`2 file.data "x"`, `3 file.data "x"`}; !slices.Equal(got, want) {
		t.Errorf("hits %q, want %q", got, want)
	}
}

func TestFlowbitsSurviveAReload(t *testing.T) {
	c := newConversation(traffic.ProtoUDP, 7)
	mustCompile(t, Options{}, `alert udp any any -> any any (flowbits:set,old; flowbits:set,kept; sid:1;)`).NewDetector(nil).Packet(c, packetOf(c, "a"), false)
	d := mustCompile(t, Options{}, `alert udp any any -> any any (flowbits:isset,new; sid:2;)`,
		`alert udp any any -> any any (flowbits:isset,kept; sid:3;)`).NewDetector(nil)
	if hits := d.Packet(c, packetOf(c, "b"), false); len(hits) != 1 || hits[0].Rule.SID != 3 {
		t.Errorf("hits %q, want sid 3", describe(hits))
	}
}

func TestDetectorDoesNotAllocate(t *testing.T) {
	rs, err := Compile(t.Context(), rulesets.Parse([]rulesets.Source{rulesets.Starter()}, rulesets.Options{}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	d, c := rs.NewDetector(nil), newConversation(traffic.ProtoTCP, 80)
	c.App = http1.App
	const text = "GET /?q=1 union select ../../etc/passwd ${jndi:ldap://a} HTTP/1.1\r\n\r\n"
	packet, message, chunk := packetOf(c, text), messageOf(c, traffic.Head, text),
		&traffic.Chunk{Data: []byte(text), Marks: []traffic.Mark{{At: 0}, {At: 9}}, Reason: traffic.Ended}
	room := make([]Hit, 0, 100)
	hits := 0
	allocations := testing.AllocsPerRun(20, func() {
		hits += len(d.Packet(c, packet, true)) + len(stream(d, c, chunk, room)) + len(d.Message(c, message))
	})
	if allocations > 0 || hits == 0 {
		t.Errorf("%v allocations, %d hits", allocations, hits)
	}
}

func TestLint(t *testing.T) {
	for options, want := range map[string]string{
		`content:"a"; flowbits:isset,x;`:           "1:44: sid 1: no rule sets the flowbit x",
		`content:"a"; xbits:isset,x,track ip_src;`: "no rule sets the xbit x",
		`pcre:"/\d/";`:                                 "no usable literal",
		`content:"abc"; depth:2;`:                      "do not fit",
		`content:"a"; pcre:"/a^b/";`:                   "can never match",
		`content:"a"; pcre:"/a$b|[^\x00-\xff]/";`:      "can never match",
		`content:"a"; dsize:5<>5;`:                     "can never match",
		`content:"a"; flow:to_server,to_client;`:       "can never match",
		`http.host; content:"Example";`:                "can never match",
		`http.uri; content:"abcd"; bsize:3;`:           "can never match",
		`content:"a"; tag:session,1,packets;`:          "not carried out",
		`content:"a"; pcre:"/(^|a)b$\n/";`:             "",
		`content:"a"; flowbits:isnotset,x;`:            "",
		`itype:8; flowbits:set,x; flowbits:isset,x|y;`: "",
	} {
		source := rulesets.Source{Name: "rules", Text: "alert tcp any any -> any any (" + options + " sid:1;)"}
		rs, err := Compile(t.Context(), rulesets.Parse([]rulesets.Source{source}, rulesets.Options{Dialect: rulesets.Suricata}), Options{})
		if err != nil {
			t.Fatal(err)
		}
		problems := rs.Lint()
		if got := fmt.Sprint(problems); len(problems) != min(len(want), 1) || !strings.Contains(got, want) {
			t.Errorf("%s: %s, want %q", options, got, want)
		}
	}
}

func TestCorpusRulesLoad(t *testing.T) {
	for _, name := range []string{"snort3-community.rules", "snort2-community.rules", "et-open"} {
		set, err := rulesets.Load([]string{corpus.Path(t, "rules", name)}, rulesets.Options{})
		if err != nil {
			t.Fatal(err)
		}
		rs, err := Compile(t.Context(), set, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if s := rs.Stats(); s.Skipped*100 > s.Rules+s.Skipped {
			t.Errorf("%s: %d rules loaded, %d skipped, first %v", name, s.Rules, s.Skipped, rs.Skipped()[0])
		}
	}
}
