package keyword

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
	"github.com/dpimatch/dpimatch/rulesets"
)

func compileOptions(options string, dialect rulesets.Dialect) ([]*Program, error) {
	text := "alert udp any any -> any any (" + options + " sid:1;)"
	set := rulesets.Parse([]rulesets.Source{{Name: "rules", Text: text}}, rulesets.Options{Dialect: dialect})
	if len(set.Rules) != 1 {
		return nil, fmt.Errorf("not one rule: %v", set.Skipped)
	}
	return new(Compiler).Compile(set.Rules[0])
}

func mustCompile(t interface{ Fatal(...any) }, options string) *Program {
	programs, err := compileOptions(options, rulesets.Suricata)
	if err != nil {
		t.Fatal(options, err)
	}
	return programs[0]
}

func search(p *Program, payload []byte) (*Evaluator, bool) {
	e := &Evaluator{Input: Input{Payload: payload}}
	return e, e.Search(p)
}

// plainTwin returns p without its shortcuts: each failure goes back one step, no
// position is remembered, and every pcre finds its place.
func plainTwin(p *Program) *Program {
	plain := *p
	plain.steps, plain.hasVariables = slices.Clone(p.steps), true
	for i := range plain.steps {
		n := &plain.steps[i]
		n.back = i - 1
		if s, ok := n.step.(*regexSearch); ok {
			exact := *s
			exact.exact = !s.negated
			n.step = &exact
		}
	}
	return &plain
}

func drawOption(t *rapid.T) string {
	pick := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "") }
	number := func(low, high int) int { return rapid.IntRange(low, high).Draw(t, "") }
	text := rapid.StringMatching(`[aAb]{1,2}`).Draw(t, "text")
	content := fmt.Sprintf(`content:%s"%s"; %s`, pick("", "", "", "!"), text, pick("", "nocase;"))
	return pick(
		content,
		content+fmt.Sprintf("distance:%d;", number(-3, 3)),
		content+fmt.Sprintf("distance:%d; within:%d;", number(-3, 3), number(1, 5)),
		content+fmt.Sprintf("within:%d;", number(1, 5)),
		content+fmt.Sprintf("offset:%d; depth:%d;", number(0, 4), number(2, 9)),
		content+"distance:0; endswith;",
		fmt.Sprintf(`pcre:%s"/%s%s+/%s";`, pick("", "", "!"), pick("", "^"), text, pick("", "R")),
		fmt.Sprintf("isdataat:%s%d,relative;", pick("", "!"), number(1, 4)),
		fmt.Sprintf("byte_test:1,=,%d,%d,relative;", 'a', number(-2, 2)),
		fmt.Sprintf("byte_jump:1,0,relative,bitmask 3,post_offset %d;", number(-6, 0)),
		fmt.Sprintf(`byte_extract:1,0,n,relative,bitmask 3; content:"%s"; distance:0; content:"b"; distance:n; within:1;`, text),
	)
}

func TestSearchAgreesWithPlainBacktracking(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		options := strings.Join(rapid.SliceOfN(rapid.Custom(drawOption), 1, 5).Draw(t, "options"), " ")
		p := mustCompile(t, options)
		key, hasKey := p.FastPattern(nil)
		fixed, hasFixedByte := p.FixedByte()
		for _, payload := range rapid.SliceOfN(rapid.StringMatching(`[aAb]{1,24}`), 30, 30).Draw(t, "payloads") {
			_, got := search(p, []byte(payload))
			if _, want := search(plainTwin(p), []byte(payload)); got != want {
				t.Fatalf("%s on %q: %v, want %v", options, payload, got, want)
			}
			if got && hasKey && key.Regex == nil && !slices.ContainsFunc(key.Literals, func(l Literal) bool {
				return strings.Contains(payload, l.Text) || l.Caseless && strings.Contains(strings.ToLower(payload), l.Text)
			}) {
				t.Fatalf("%s matches %q without %v", options, payload, key.Literals)
			}
			if got && key.Regex != nil && new(pcre.Searcher).Decide(key.Regex, []byte(payload)) != pcre.Present {
				t.Fatalf("%s matches %q without /%v/", options, payload, key.Regex)
			}
			if got && hasFixedByte && payload[fixed.Offset] != fixed.Byte {
				t.Fatalf("%s matches %q without %v", options, payload, fixed)
			}
		}
	})
}

func TestCaselessIndex(t *testing.T) {
	seeded.Check(t, func(t *rapid.T) {
		n := substring{text: []byte(rapid.StringMatching(`[aZz{]{1,4}`).Draw(t, "text")), caseless: true}
		n.prepare()
		padding := strings.Repeat(".", rapid.SampledFrom([]int{0, 509, 511, 512, 1023}).Draw(t, "padding"))
		data := []byte(padding + rapid.StringMatching(`[aAzZ{[]{0,30}`).Draw(t, "data"))
		if got, want := n.index(data, 0, len(data)), bytes.Index(bytes.ToLower(data), n.text); got != want {
			t.Fatalf("index of %q is %d, want %d", n.text, got, want)
		}
	})
}

func TestChainOfContentsTakesLinearWork(t *testing.T) {
	p := mustCompile(t, `content:"a";`+strings.Repeat(`content:"a"; within:50;`, 8)+`content:"b"; distance:0;`)
	payload := bytes.Repeat([]byte("a"), 1<<15)
	e, matched := search(p, payload)
	if limit := int64(len(payload) * len(p.steps) * 3 * retryCost); matched || e.OverBudget > 0 || e.Work() > limit {
		t.Errorf("matched %v, exhausted %v, work %d over %d", matched, e.OverBudget, e.Work(), limit)
	}
}

func TestExhaustedBudgetsAreCounted(t *testing.T) {
	payload := bytes.Repeat([]byte("a"), 1<<15)
	p := mustCompile(t, `content:"a"; byte_extract:1,0,n,relative;`+strings.Repeat(`content:"a"; within:n;`, 5)+`content:"b"; within:n;`)
	if e, matched := search(p, payload); matched || e.OverBudget != 1 {
		t.Errorf("retries: matched %v, exhausted %+v", matched, e.OverBudget)
	}
	p = mustCompile(t, `pcre:!"/^(a+)(a+)(a+)(a+)b?\4\3\2\1c/";`)
	if e, matched := search(p, append(payload[:401:401], 'c')); matched || e.PCRE.Counts.Undecided != 1 {
		t.Errorf("pcre: matched %v, exhausted %+v", matched, e.PCRE.Counts)
	}
}

func TestFastPattern(t *testing.T) {
	for options, want := range map[string]string{
		`content:"GET"; http_method; content:"/xyz"; http_uri;`:           "/xyz",
		`content:"User-Agent: Mozilla/"; content:"qzx7";`:                 "qzx7",
		`content:"|00 00 00 00 00 00 00 00|"; content:"key";`:             "key",
		`content:"the longer one"; content:"chosen"; fast_pattern;`:       "chosen",
		`content:"a"; content:!"negated and long"; pcre:"/\d+Secret\d/";`: "secret",
	} {
		if key, ok := mustCompile(t, options).FastPattern(nil); !ok || !strings.Contains(key.Literals[0].Text, want) {
			t.Errorf("%s: key %v, want %q", options, key.Literals, want)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for _, options := range []string{
		`content:"a|00|",nocase,offset 1,depth 4; byte_jump:2,0,relative,align; pcre:"/^b+/R"; isdataat:!1,relative;`,
		`byte_extract:1,0,n; byte_math:bytes 1,offset 0,oper *,rvalue n,result m; content:"a"; distance:m; byte_test:n,>,1,0,string,hex;`,
		`base64_decode:bytes 4,offset 1; base64_data; ber_data:0x30; asn1:oversize_length 5; md5:"00",length 1; entropy:value 1-2;`,
		`xor:offset 1,extract 1 0; subslice:1,-1,truncate; from_base64; pcrexform:"(a)"; content:"a"; endswith; bsize:1<>9;`,
		`flowbits:isset,a|b; flowint:n,+,1; xbits:set,a,track ip_src; threshold:type both,track by_src,count 1,seconds 1; flags:S,12;`,
		`http_header:field a,request; dce_opnum:1-2; ssl_state:!unknown; tls_cert_notafter:2020<>2021; stream_size:both,>,1; rpc:1,*;`,
	} {
		f.Add(options, []byte("\x01a\x00\x00\x00bbaGk="))
	}
	f.Fuzz(func(_ *testing.T, options string, payload []byte) {
		for _, dialect := range []rulesets.Dialect{rulesets.Snort2, rulesets.Snort3, rulesets.Suricata} {
			programs, _ := compileOptions(options, dialect)
			for _, p := range programs {
				p.FastPattern(nil)
				p.FixedByte()
				if e, matched := search(p, payload); matched {
					place := e.Place(p)
					_ = place.Data[place.Start:place.End]
				}
			}
		}
	})
}
