package rulesets

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
)

const (
	tcpHeader     = "alert tcp any any -> any any "
	snort2Rule    = tcpHeader + `(content:"a"; nocase; metadata:service http;`
	snort3Rule    = tcpHeader + `(content:"a",nocase;`
	suricataRule  = tcpHeader + `(http.uri; content:"a";`
	ambiguousRule = tcpHeader + `(content:"a"; http_uri; content:"b";`
)

// dialectsOf completes rules that lack their ends, and recognises them.
func dialectsOf(options Options, files ...[]string) (dialects []Dialect) {
	var sources []Source
	sid := 0
	for _, rules := range files {
		source := Source{Name: fmt.Sprint("folder/", len(sources))}
		for _, rule := range rules {
			sid++
			source.Text += fmt.Sprintf("%s sid:%d;)\n", rule, sid)
		}
		sources = append(sources, source)
	}
	for _, rule := range Parse(sources, options).Rules {
		dialects = append(dialects, rule.Dialect)
	}
	return dialects
}

func TestDialectOfOneRule(t *testing.T) {
	for rule, want := range map[string]Dialect{
		snort2Rule: Snort2, snort3Rule: Snort3, suricataRule: Suricata, ambiguousRule: Suricata,
		tcpHeader + `( content:"a"; http_uri; content:"b";`:              Snort3,
		tcpHeader + `(http_uri; content:"a";`:                            Snort3,
		tcpHeader + `(content:"a"; http_uri; http_header; content:"b";`:  Snort3,
		tcpHeader + `( content:"a"; http_uri;`:                           Snort2,
		tcpHeader + `( pcre:"/a/U";`:                                     Snort2,
		tcpHeader + `( pcre:"/a/UR";`:                                    Suricata,
		tcpHeader + `(content:"a,b";`:                                    Suricata,
		tcpHeader + `(msg:"every packet";`:                               Snort2,
		`alert http (content:"a";`:                                       Snort3,
		`alert http any any -> any any (content:"a"; http_uri;`:          Suricata,
		`alert http any any -> any any (content:"a";`:                    Suricata,
		`alert http any any -> any any ( content:"a";`:                   Snort3,
		`alert tls any any -> any any ( content:"a";`:                    Suricata,
		tcpHeader + `(threshold:type limit, track by_flow, count 1;`:     Suricata,
		tcpHeader + `(content:"a"; nocase; depth:1; content:"b",nocase;`: Suricata,
	} {
		if got := dialectsOf(Options{}, []string{rule}); !slices.Equal(got, []Dialect{want}) {
			t.Errorf("%s is %v, want %v", rule, got, want)
		}
	}
}

func TestDialectFromNeighbours(t *testing.T) {
	for name, c := range map[string]struct {
		options Options
		files   [][]string
		want    []Dialect
	}{
		"file decides":     {files: [][]string{{ambiguousRule, snort3Rule}}, want: []Dialect{Snort3, Snort3}},
		"folder decides":   {files: [][]string{{ambiguousRule}, {snort3Rule}}, want: []Dialect{Snort3, Snort3}},
		"many rules":       {files: [][]string{slices.Repeat([]string{ambiguousRule}, manyRules)}, want: slices.Repeat([]Dialect{Snort2}, manyRules)},
		"file comes first": {files: [][]string{{ambiguousRule, snort2Rule}, {snort3Rule, snort3Rule}}, want: []Dialect{Snort2, Snort2, Snort3, Snort3}},
		"mixed file":       {files: [][]string{{snort3Rule, snort2Rule, suricataRule, snort3Rule, ambiguousRule}}, want: []Dialect{Snort3, Snort2, Suricata, Snort3, Snort3}},
		"override":         {Options{Dialect: Suricata}, [][]string{{snort3Rule}}, []Dialect{Suricata}},
	} {
		if got := dialectsOf(c.options, c.files...); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestCommentsSwayAGuess(t *testing.T) {
	const rule = ambiguousRule + " sid:1;)\n"
	for name, c := range map[string]struct {
		own, neighbour string
		options        Options
		want           Dialect
		isGuess        bool
	}{
		"no comment":        {own: rule, want: Suricata, isGuess: true},
		"own comment":       {own: "# Tested with Snort 2.9\n" + rule, neighbour: "# for Suricata", want: Snort2, isGuess: true},
		"neighbour's":       {own: rule, neighbour: "# Set these in snort.conf", want: Snort2, isGuess: true},
		"both engines":      {own: "# For Snort and Suricata\n" + rule, want: Suricata, isGuess: true},
		"a disabled rule":   {own: "# " + tcpHeader + "(reference:url,snort.org; sid:2;)\n" + rule, want: Suricata, isGuess: true},
		"rules outweigh it": {own: "# From Snort\n" + rule, neighbour: suricataRule + " sid:2;)", want: Suricata},
		"the user's choice": {own: "# From Snort\n" + rule, options: Options{Dialect: Suricata}, want: Suricata},
	} {
		got := Parse([]Source{{Name: "a", Text: c.own}, {Name: "b", Text: c.neighbour}}, c.options).Rules[0]
		if isGuess := got.MayBe(Snort2) || got.MayBe(Suricata); got.Dialect != c.want || isGuess != c.isGuess {
			t.Errorf("%s: %v, a guess: %v", name, got.Dialect, isGuess)
		}
	}
}

var corpusRulesets = []struct {
	name    string
	dialect Dialect
	rules   int
}{
	{"snort3-community.rules", Snort3, 4017},
	{"snort2-community.rules", Snort2, 498},
	{"et-open", Suricata, 24827},
	{"probe.rules", Snort3, 76},
}

func isNotAboutUnset(p Problem) bool { return !strings.Contains(p.Cause, "is not set") }

func TestCorpus(t *testing.T) {
	for _, c := range corpusRulesets {
		set, err := Load([]string{corpus.Path(t, "rules", c.name)}, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if len(set.Rules) != c.rules || len(set.Skipped) > 0 || slices.ContainsFunc(set.Warnings, isNotAboutUnset) {
			t.Errorf("%s: %d rules, skipped %v, warnings %v", c.name, len(set.Rules), set.Skipped, set.Warnings)
		}
		for _, rule := range set.Rules {
			if rule.Dialect != c.dialect || rule.rivals != 0 {
				t.Errorf("%s is taken for %v", rule.Text, rule.Dialect)
			}
		}
	}
}

func BenchmarkLoad(b *testing.B) {
	for _, c := range corpusRulesets[:3] {
		b.Run(c.name, func(b *testing.B) {
			paths := []string{corpus.Path(b, "rules", c.name)}
			b.ReportAllocs()
			for b.Loop() {
				if set, err := Load(paths, Options{}); err != nil || len(set.Rules) != c.rules {
					b.Fatal(err)
				}
			}
		})
	}
}
