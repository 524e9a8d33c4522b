package rulesets

import (
	"fmt"
	"strings"
	"testing"
)

var chooseSources = []Source{
	{Name: "rules/emerging-dos.rules", Text: `
alert tcp any any -> any any (msg:"Flood # one"; content:"a"; reference:cve,2009-0233; metadata:deployment Perimeter; sid:1; rev:2;)
#alert tcp any any -> any any (msg:"MS09-008"; content:"b"; sid:2;)
# alert readers will see that this is prose`},
	{Name: "rules/web-iis.rules", Text: `
alert tcp any any -> any any (flowbits:isset,a|z; metadata:policy balanced-ips drop, policy security-ips drop; sid:3;)
alert tcp any any -> any any (flowbits:set,a; flowbits:isset,b; metadata:policy security-ips alert; sid:4;)
# alert tcp any any -> any any (flowbits:set,b; sid:5;)
# alert tcp any any -> any any (content:"c"; metadata:policy security-ips drop; sid:6;)`},
}

// running lists the rules' sids, with the action unless that is alert.
func running(set *Set) string {
	var all []string
	for _, rule := range set.Rules {
		all = append(all, strings.TrimSuffix(fmt.Sprint(rule.SID, ":", rule.Action), ":alert"))
	}
	return strings.Join(all, " ")
}

func TestChoosing(t *testing.T) {
	for _, c := range []struct{ policy, states, enable, disable, want string }{
		{want: "1 3 4"},
		{disable: "# nothing", want: "1 3 4 5:log"},
		{disable: "4", want: "1 3 4:log 5:log"},
		{disable: "\ufeff1:1 , 1:3-1:4 # why\r\n", want: ""},
		{disable: "1:1:2\n1:3:9", want: "3 4 5:log"},
		{disable: "re:flood.#.ONE|x{1,2}y # why\n3", want: "4 5:log"},
		{disable: "re:^(?!.*flood)", want: "1"},
		{disable: "group:emerging-dos", want: "3 4 5:log"},
		{disable: "group: web*", want: "1"},
		{disable: "web-iis.rules", want: "1"},
		{disable: "filename:*/web-[h-j]is.rules", want: "1"},
		{disable: "metadata: deployment perimeter", want: "3 4 5:log"},
		{disable: "cve:2009-\\d+,VRT-web-iis", enable: "MS09-008", want: "2"},
		{disable: "ET-dos,pcre:SID:[3-4]{1,2};", want: ""},
		{disable: "*", enable: "2", want: "2"},
		{disable: "iis", enable: "3", want: "1"},
		{disable: "2,3,4", enable: "group:emerging*", want: "1"},
		{policy: "balanced", want: "1 3 4:log 5:log"},
		{policy: "security", disable: "1", want: "3 4 5:log 6"},
		{states: "block ( gid:1; sid:6; enable; )\nalert ( gid:1; sid:3; enable:no; )", want: "1 6:drop"},
	} {
		sources := chooseSources[:2:2]
		for kind, text := range map[Kind]string{StateList: c.states, EnableList: c.enable, DisableList: c.disable} {
			if text != "" {
				sources = append(sources, Source{Name: "list", Kind: kind, Text: text})
			}
		}
		set := Parse(sources, Options{Policy: c.policy})
		if got := running(set); got != c.want || len(set.Warnings)+len(set.Skipped) > 0 {
			t.Errorf("%+v: got %q, %v, %v", c, got, set.Warnings, set.Skipped)
		}
	}
}

func TestFaultsInListsAreNamed(t *testing.T) {
	set := Parse(append(chooseSources[:1:1],
		Source{Name: "d", Kind: DisableList, Text: "re:(\n9-3\ngroup:gone\ngruop:x\nre:"},
		Source{Name: "m", Kind: ModifyList, Text: "1 \"a\n1 a \\\\1\n1 sid:1 x"}), Options{})
	var got []string
	for _, problem := range set.Warnings {
		got = append(got, fmt.Sprint(problem.File, problem.Line))
	}
	if want := "d1 d2 d5 d3 d4 m1 m2 m3"; strings.Join(got, " ") != want || running(set) != "1" {
		t.Errorf("warnings %v, and the rules %q", set.Warnings, running(set))
	}
}

func TestModifying(t *testing.T) {
	const rule = `alert tcp $HOME_NET any -> $HOME_NET 80 (msg:"x"; content:"a"; sid:7;)`
	for _, c := range []struct{ file, line, from, to string }{
		{"modify.conf", `7 "HOME_NET" "X_NET" # all of them`, "HOME_NET", "X_NET"},
		{"modifysid.conf", `6, 7 "\$HOME_NET" "$X_NET"`, "tcp $HOME_NET", "tcp $X_NET"},
		{"modify.conf", `1:7 "\\$HOME_NET any" "\$X_NET any"`, "tcp $HOME_NET", "tcp $X_NET"},
		{"modify.conf", `re:. ^alert drop`, "alert", "drop"},
		{"modify.conf", `re:"msg:.X" "(alert)(.*) (\d+)" "drop\\2 \\g<3>1"`, "alert tcp $HOME_NET any -> $HOME_NET 80", "drop tcp $HOME_NET any -> $HOME_NET 801"},
		{"modify.conf", `modifysid 6, 7 "^alert(.*)" | "drop${1}"`, "alert", "drop"},
		{"modify.conf", `* "content:\"a\";" "content:\"b\"; nocase;"`, `"a";`, `"b"; nocase;`},
		{"modify.conf", `metadata-add 7 "k" "v"`, ";)", "; metadata: k v;)"},
		{"list", `1-7 "\(msg:"" "\(msg:"NEW ";`, `"x"`, `"NEW x"`},
		{"list", `regex:'msg:"x' "HOME_NET" "X_NET"`, "tcp $HOME_NET", "tcp $X_NET"},
		{"list", `8 "alert" "drop"`, "", ""},
	} {
		set := Parse([]Source{{Name: "r", Text: rule}, {Name: c.file, Kind: ModifyList, Text: c.line}}, Options{Variables: map[string]string{"X_NET": "::1"}})
		if got, want := only(t, set).Text, strings.ReplaceAll(rule, c.from, c.to); got != want || len(set.Warnings) > 0 {
			t.Errorf("%s\ngot  %s\nwant %s\n%v", c.line, got, want, set.Warnings)
		}
	}
	set := Parse(append(chooseSources[:1:1], Source{Kind: ModifyList, Text: `1 ^alert "#alert"` + "\n" + `2 "^# *" ""`}), Options{})
	if got := running(set); got != "2" {
		t.Errorf("after comment signs were changed, the rules are %q", got)
	}
}

func FuzzLists(f *testing.F) {
	f.Add("1:1-1:3,pcre:a{1,2},cve:2009,ET-dos # x\ngroup:e*\nmetadata: a b", uint8(0))
	f.Add(`re:. "(a)(.*)" "\\2${1}"`+"\n"+`regex:'a' "b" "c";`+"\nmetadata-add * a b", uint8(2))
	f.Add("drop ( gid:1; sid:3; enable:yes; )", uint8(3))
	f.Fuzz(func(t *testing.T, text string, kind uint8) {
		set := Parse(append(chooseSources[:2:2], Source{Name: "list", Kind: EnableList + Kind(kind%5), Text: text}), Options{})
		if n := len(set.Rules) + len(set.Skipped) + set.Disabled; n < 3 || n > 6 {
			t.Fatalf("%d rules are accounted for, of 3 and 3 in comments", n)
		}
	})
}
