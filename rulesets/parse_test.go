package rulesets

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

// meaning prints all of a rule that does not depend on its layout.
func meaning(r *Rule) string {
	text := fmt.Sprintf("%v %s %v %v %v %v %v %v %d:%d:%d %q %q %d", r.Action, r.Protocol, r.SrcAddrs.spans, r.SrcPorts.spans,
		r.Direction, r.DstAddrs.spans, r.DstPorts.spans, r.Dialect, r.GID, r.SID, r.Rev, r.Message, r.Classification, r.Priority)
	for _, option := range r.Options {
		text += fmt.Sprintf(" %s=%s", option.Name, strings.ReplaceAll(option.Value, ", ", ","))
	}
	return text
}

func only(t *testing.T, set *Set) *Rule {
	t.Helper()
	if len(set.Rules) != 1 || len(set.Skipped) != 0 {
		t.Fatalf("got %d rules, and skipped %v", len(set.Rules), set.Skipped)
	}
	return set.Rules[0]
}

func sids(set *Set) (all []uint32) {
	for _, rule := range set.Rules {
		all = append(all, rule.SID)
	}
	return all
}

func parseWith(text string, options Options) *Set {
	return Parse([]Source{{Name: "rules", Text: text}}, options)
}

func TestFields(t *testing.T) {
	const text = `drop udp any any <> any 53 (msg:"a \"b\"\; c"; content:!"x\;y"; nocase; gid:3; classtype:misc-attack; sid:7; rev:2;)`
	rule := only(t, ParseString("# comment\n\n  "+text+" # more\n"))
	rule.SrcAddrs, rule.DstAddrs, rule.SrcPorts, rule.DstPorts = nil, nil, nil, nil
	want := &Rule{
		Action: Drop, Protocol: "udp", Direction: EitherWay, Dialect: Suricata, GID: 3, SID: 7, Rev: 2,
		Message: `a "b"; c`, Classification: "Misc Attack", Priority: 2,
		Options: []Option{{"content", `!"x\;y"`, 47}, {"nocase", "", 64}},
		File:    "rules", Line: 3, Text: text, indent: 2, rivals: inSnort2,
	}
	if !reflect.DeepEqual(rule, want) {
		t.Errorf("got  %+v\nwant %+v", rule, want)
	}
	if got := rule.Problem(rule.Options[1].Offset, "why").Error(); got != "rules:3:67: sid 7: why" {
		t.Errorf("the problem reads %q", got)
	}
}

func toUTF16(text string, high, low int) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		var pair [2]byte
		pair[high], pair[low] = byte(unit>>8), byte(unit)
		out = append(out, pair[:]...)
	}
	return string(out)
}

func TestFileForms(t *testing.T) {
	const clean = `alert tcp [10.0.0.0/8,!10.1.0.0/16] any -> any [80,443] (msg:"café; bar"; content:"a",depth 4; sid:1; rev:2;)` + "\n"
	edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	want := meaning(only(t, ParseString(clean)))
	for name, text := range map[string]string{
		"CRLF":                   edit("\n", "\r\n"),
		"CR":                     "# comment\r" + edit("\n", "\r"),
		"no last line end":       edit("\n", ""),
		"byte-order mark":        "\ufeff" + clean,
		"mark in the middle":     "# first file\n\ufeff" + clean,
		"UTF-16LE":               toUTF16("\ufeff"+clean, 1, 0),
		"UTF-16BE":               toUTF16("\ufeff"+clean, 0, 1),
		"UTF-16 without a mark":  toUTF16(clean, 1, 0),
		"Latin-1":                edit("é", "\xe9"),
		"letter case":            edit("alert tcp", "ALERT Tcp", "any", "ANY", "msg", "Msg", "content", "CONTENT"),
		"backslashes":            edit("; content", "; \\\n  content", " -> ", " \\\n -> ", "caf", "c\\\naf", ",443", ",\\\n443"),
		"backslashes and CRLF":   edit("; content", "; \\ \r\n  content"),
		"several lines":          edit(" (", "\n(\n", "; content", ";\n\n\tcontent", ",depth", ",\n depth", ";)", ";\n)"),
		"comments within":        edit("; content", "; # why; (really)\n /* and\nso; */ content", ",depth", ",\n# near;\ndepth"),
		"escaped semicolon":      edit("é;", `é\;`),
		"spaces in lists":        edit("[", "[ ", "]", " ]", ",!", " , ! ", ",443", ", 443"),
		"lists without commas":   edit(",443", " 443"),
		"spaces around colons":   edit("msg:", "msg : ", "sid:1;", "sid: 1 ;"),
		"no spaces":              edit(" -> ", "->", " (", "(", "; content", ";content"),
		"tabs":                   edit(" any ", "\tany\t"),
		"no-break spaces":        edit("alert ", "alert\u00a0", "; sid", ";\u00a0sid"),
		"no last semicolon":      edit(";)", ")"),
		"string comes last":      edit(`msg:"café; bar"; `, "", ";)", `; msg:"café; bar" )`),
		"spare semicolons":       edit(";)", ";;);"),
		"block comment":          "/* alert tcp any any -> any any (sid:5;)\nalert */\n" + clean,
		"begin and end":          "#begin\nalert tcp any any -> any any (sid:5;)\n#end\n" + clean,
		"commented continuation": "# alert tcp any any -> any any ( \\\n sid:5;)\n# path C:\\\n" + clean,
		"among directives":       "preprocessor frag3: a \\\n b\nconfig logdir: /tmp\n" + clean,
	} {
		t.Run(name, func(t *testing.T) {
			if got := meaning(only(t, ParseString(text))); got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		})
	}
}

func TestValuesStayAsWritten(t *testing.T) {
	for _, value := range []string{`"a\\"`, `"/["']x/i"`, `"/(a|")b/"`, `"/a",b/"`, `"a;b"`, `"#)"`, `! "a"`, `url,a.example/b_(c)#d/*e`} {
		rule := only(t, ParseString("alert ip any any -> any any (x:"+value+"; sid:1;)"))
		if got := rule.Options[0].Value; got != value {
			t.Errorf("%s became %s", value, got)
		}
	}
}

func TestBrokenRuleCostsOnlyItself(t *testing.T) {
	const head = "alert tcp any any -> any any "
	for broken, want := range map[string]string{
		head + `(msg:"open; content:"x"; sid:2;)`:   `2:35: sid 2: the string is never closed`,
		head + `(content:"C:\"; sid:2;)`:            `2:39: sid 2: the string is never closed`,
		head + `(msg:"a" content:"x"; sid:2;)`:      `2:38: sid 2: a ";" is missing`,
		head + `(flow:a content:"x"; sid:2;)`:       `2:46: sid 2: a ";" is missing`,
		head + `(nocase depth:1; sid:2;)`:           `2:38: sid 2: expected ":" or ";" after "nocase"`,
		head + `(msg:“a”; sid:2;)`:                  `2:35: sid 2: typographic quotes`,
		head + `(sid:2;`:                            `2:37: sid 2: the rule has no closing ")"`,
		head + `(sid:2; \`:                          `sid 2: the rule has no closing ")"`,
		head + "(\n  rev:x;\n  sid:2;\n)":           `3:3: sid 2: rev needs a number`,
		head + `(sid:4294967296;)`:                  `2:31: sid needs a number`,
		head + `(msg:"a";)`:                         `2:39: the rule has no sid`,
		head:                                        `2:1: expected ACTION`,
		"alret tcp any any -> any any (sid:2;)":     `2:1: sid 2: unknown action "alret"`,
		"alert tcp any any <- any any (sid:2;)":     `2:19: sid 2: the direction is "<-"`,
		"alert tcp any -> any any (sid:2;)":         `2:1: sid 2: the header is not`,
		"alert (gid:116; sid:2;)":                   `built into Snort`,
		"alert tcp [::1 any -> any any (sid:2;)":    `2:11: sid 2: a "[" is never closed`,
		"alert tcp 1.2.3 any -> any any (sid:2;)":   `2:11: sid 2: "1.2.3" is not an address`,
		"alert tcp any any -> any 65536 (sid:2;)":   `2:26: sid 2: "65536" is not a port`,
		"alert tcp any any -> any $NOWHERE(sid:2;)": `the port variable "$NOWHERE" is not set`,
		"<html>": `2:1: expected ACTION`,
	} {
		set := ParseString(head + "(sid:1;)\n" + broken + "\n" + head + "(sid:3;)")
		if !slices.Equal(sids(set), []uint32{1, 3}) || len(set.Skipped) != 1 || !strings.Contains(set.Skipped[0].Error(), want) {
			t.Errorf("%s\nloaded %v, skipped %v, want %s", broken, sids(set), set.Skipped, want)
		}
	}
}

func TestRulesOnOneLine(t *testing.T) {
	set := ParseString("alert ip any any -> any any (sid:1;)alert http (sid:2;)")
	if !slices.Equal(sids(set), []uint32{1, 2}) || set.Rules[1].Problem(0, "").Column != 37 {
		t.Errorf("loaded %v, skipped %v", sids(set), set.Skipped)
	}
}

func TestDuplicatesKeepTheHighestRevision(t *testing.T) {
	set := ParseString("alert ip (sid:1; rev:1;)\nalert ip (sid:1; rev:2;)\nalert ip (sid:1; rev:2;)\nalert ip (gid:2; sid:1;)")
	if len(set.Rules) != 2 || set.Rules[0].Line != 2 || len(set.Skipped) != 2 {
		t.Fatalf("loaded %v, skipped %v", sids(set), set.Skipped)
	}
	if got := set.Skipped[0].Error(); got != "rules:1:1: sid 1: duplicate sid: rev 2 at rules:2 is used instead" {
		t.Error(got)
	}
}

func TestEnableAndDisable(t *testing.T) {
	const text = `alert ip (sid:1;)
# alert ip (sid:2;)
#alert ip ( \
#  sid:3;)
alert ip (sid:4; enable:no;)
# alert ip (sid:5;)
# alert readers will see that this is prose
alert ip (broken sid:6;)`
	ranges := func(list string) []SIDRange {
		parsed, err := ParseSIDRanges(list)
		if err != nil {
			t.Fatal(err)
		}
		return parsed
	}
	set := parseWith(text, Options{Enable: ranges("1:2-1:4 # why\n2:5"), Disable: ranges("1, 6")})
	if !slices.Equal(sids(set), []uint32{2, 3, 4}) || set.Disabled != 2 || len(set.Skipped) != 0 {
		t.Errorf("loaded %v, disabled %d, skipped %v", sids(set), set.Disabled, set.Skipped)
	}
	if set := ParseString(text); !slices.Equal(sids(set), []uint32{1}) {
		t.Errorf("by default, loaded %v", sids(set))
	}
	for _, bad := range []string{"x", "3-2", "1:2-2:3", "1:", "-1"} {
		if _, err := ParseSIDRanges(bad); err == nil {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func TestClassifications(t *testing.T) {
	set := ParseString(`alert ip (classtype:Mine; sid:1;)
alert ip (priority:9; classtype:mine; sid:2;)
alert ip (classtype:unheard-of; sid:3;)
config classification: mine, One, and two , 4`)
	var got []string
	for _, rule := range set.Rules {
		got = append(got, fmt.Sprint(rule.Classification, "/", rule.Priority))
	}
	if want := []string{"One, and two/4", "One, and two/9", "unheard-of/3"}; !slices.Equal(got, want) || len(set.Warnings) != 1 {
		t.Errorf("got %q with the warnings %v", got, set.Warnings)
	}
}

func TestLatin1ContentKeepsItsBytes(t *testing.T) {
	set := ParseString("alert ip (content:\"caf\xe9\"; sid:1;)")
	if got := only(t, set).Options[0].Value; got != "\"caf\xe9\"" || len(set.Warnings) != 1 {
		t.Errorf("got %q with the warnings %v", got, set.Warnings)
	}
}

func FuzzParse(f *testing.F) {
	f.Add("ipvar A [1.2.3.4/8,!$B]\nalert tcp $A 1: <> ![::1] [1,2] (msg:\"a\\;\"; content:!\"b\",depth 1; \\\n sid:1;)", uint8(RuleFile), "a.rules")
	f.Add("#alert http ( sid:1; /* a */ )\nconfig classification: a,b,1", uint8(RuleFile), "a.rules")
	f.Add("vars:\n  port-groups:\n    A: [!80, $B]", uint8(ConfigFile), "a.yaml")
	f.Add("A = [[ 1 ]] .. B", uint8(ConfigFile), "a.lua")
	f.Add("1:/a/i\n/b/", uint8(PatternList), "a.txt")
	f.Fuzz(func(t *testing.T, text string, kind uint8, name string) {
		source := Source{Name: name, Kind: Kind(kind % 4), Text: text}
		for _, rule := range Parse([]Source{source}, Options{Enable: []SIDRange{{0, 1, 9}}}).Rules {
			if rule.Dialect == Auto || rule.SrcAddrs == nil || rule.DstPorts == nil {
				t.Fatalf("incomplete rule %+v", rule)
			}
			for _, option := range rule.Options {
				if source.Kind == RuleFile && !strings.EqualFold(rule.Text[option.Offset:][:len(option.Name)], option.Name) {
					t.Fatalf("option %+v is misplaced in %q", option, rule.Text)
				}
			}
		}
	})
}
