package rulesets

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/dpimatch/dpimatch/internal/testkit/seeded"
)

func TestAddresses(t *testing.T) {
	const definitions = `
ipvar OUTSIDE !$INSIDE
var INSIDE [$LAB,
            192.168.0.0/16]  # may span lines
ipvar LAB 10.0.0.0/8
ipvar EVERYONE any
ipvar ELSEWHERE !$UNSET
ipvar HOME_NET 10.9.9.9
`
	for _, c := range []struct{ field, in, out string }{
		{"any", "0.0.0.0 ::1", ""},
		{"10.1.2.3/16", "10.1.0.0 10.1.255.255", "10.0.255.255 10.2.0.0 ::1"},
		{"10.1.0.0/255.255.0.0", "10.1.9.9", "10.2.0.0"},
		{"10.0.0.5-10.0.0.7", "10.0.0.5 10.0.0.7", "10.0.0.4 10.0.0.8"},
		{"0.0.0.0/0", "255.255.255.255", "::1"},
		{"::/0", "::1 ffff::", "1.2.3.4"},
		{"2001:db8::/32", "2001:db8:ffff::1", "2001:db9::"},
		{"![1.1.1.1,2.2.2.2]", "3.3.3.3 ::1", "1.1.1.1 2.2.2.2"},
		{"[!1.1.1.1,1.1.1.0/24]", "1.1.1.2", "1.1.1.1 2.2.2.2"},
		{"[1.1.1.0/24,![1.1.1.0/28,!1.1.1.1]]", "1.1.1.1 1.1.1.16", "1.1.1.2"},
		{"$OUTSIDE", "8.8.8.8", "10.1.1.1 192.168.1.1"},
		{"!$OUTSIDE", "10.1.1.1", "8.8.8.8"},
		{"[$OUTSIDE,!8.8.8.8]", "9.9.9.9", "8.8.8.8 10.1.1.1"},
		{"[$OUTSIDE,$LAB]", "9.9.9.9 10.1.1.1", "192.168.1.1"},
		{"$UNSET", "1.2.3.4", ""},
		{"!$UNSET", "1.2.3.4", ""},
		{"!$ELSEWHERE", "1.2.3.4", ""},
		{"!$EVERYONE", "1.2.3.4", ""},
		{"![$UNSET,$EVERYONE]", "1.2.3.4", ""},
		{"[$LAB,!$UNSET]", "10.1.1.1", "1.2.3.4"},
		{"![$UNSET,$LAB]", "1.2.3.4", "10.1.1.1"},
		{"[$UNSET,!$LAB]", "1.2.3.4", "10.1.1.1"},
		{"$SQL_SERVERS", "10.9.9.9", "1.2.3.4"},
	} {
		t.Run(c.field, func(t *testing.T) {
			set := only(t, ParseString("alert ip "+c.field+" any -> any any (sid:1;)"+definitions)).SrcAddrs
			for want, list := range map[bool]string{true: c.in, false: c.out} {
				for addr := range strings.FieldsSeq(list) {
					if set.Contains(netip.MustParseAddr(addr)) != want {
						t.Errorf("Contains(%s) is not %v", addr, want)
					}
				}
			}
			if set.IsAny() != (c.out == "") {
				t.Errorf("IsAny is %v", set.IsAny())
			}
		})
	}
}

func portRanges(set *PortSet) string {
	var ranges []string
	for first, last := range set.Ranges() {
		ranges = append(ranges, fmt.Sprint(first, "-", last))
	}
	return strings.Join(ranges, " ")
}

func TestPorts(t *testing.T) {
	for field, want := range map[string]string{
		"any": "0-65535", ":10": "0-10", "1024:": "1024-65535", "[3,1,2]": "1-3", "!0": "1-65535",
		"[1:9,!5]": "1-4 6-9", "$SHELLCODE_PORTS": "0-79 81-65535", "$SSH_PORTS": "2222-2222",
	} {
		text := "portvar SSH_PORTS 1\nalert tcp any any -> any " + field + " (sid:1;)"
		rule := only(t, parseWith(text, Options{Variables: map[string]string{"SSH_PORTS": "2222"}}))
		if got := portRanges(rule.DstPorts); got != want {
			t.Errorf("%s is %s, want %s", field, got, want)
		}
	}
}

func TestBadLists(t *testing.T) {
	for field, want := range map[string]string{
		"!any": "nothing to match", "[1,!1:2]": "nothing to match", "[]": "empty", "9:1": "not a port", "1]": "closes no list",
		"$A": "in $A: in $B: $A is defined in terms of itself",
		strings.Repeat("[", 100_000) + strings.Repeat("]", 100_000): "nest more than",
	} {
		set := ParseString("var A $B\nvar B [1,$A]\nalert tcp any any -> any " + field + " (sid:1;)")
		if len(set.Skipped) != 1 || !strings.Contains(set.Skipped[0].Cause, want) {
			t.Errorf("%.20s: skipped %v, want %q", field, set.Skipped, want)
		}
	}
}

func TestPortListsAgreeWithPlainSets(t *testing.T) {
	const ports = 200
	seeded.Check(t, func(t *rapid.T) {
		items := []string{fmt.Sprint(ports)}
		var named, negated [ports]bool
		for range rapid.IntRange(0, 60).Draw(t, "items") {
			first := rapid.IntRange(0, ports-5).Draw(t, "first")
			last := first + rapid.IntRange(0, 4).Draw(t, "length")
			sign, marks := "", &named
			if rapid.Bool().Draw(t, "negated") {
				sign, marks = "!", &negated
			}
			items = append(items, fmt.Sprintf("%s%d:%d", sign, first, last))
			for port := first; port <= last; port++ {
				marks[port] = true
			}
		}
		set, err := variables{}.portReader().set("[" + strings.Join(items, ",") + "]")
		if err != nil {
			t.Fatal(err)
		}
		for port := range uint16(ports) {
			if want := named[port] && !negated[port]; set.Contains(port) != want {
				t.Fatalf("Contains(%d) is not %v", port, want)
			}
		}
	})
}

func TestBitmapAgreesWithSpans(t *testing.T) {
	set, err := variables{}.portReader().set("$HTTP_PORTS")
	if err != nil || set.bitmap == nil {
		t.Fatal(set, err)
	}
	for port := range uint64(1 << 16) {
		if set.Contains(uint16(port)) != set.spans.contains(point{low: port}) {
			t.Fatalf("they differ at %d", port)
		}
	}
}

func TestConfigFiles(t *testing.T) {
	const rule = "alert tcp $EXTERNAL_NET any -> $HOME_NET $WEB (sid:1;)"
	want := meaning(only(t, ParseString("alert tcp ![10.0.0.0/8,::1] any -> [10.0.0.0/8,::1] [80,8080] (sid:1;)")))
	for name, text := range map[string]string{
		"snort.conf": "ipvar HOME_NET [10.0.0.0/8,\\\n ::1]\nipvar EXTERNAL_NET !$HOME_NET\nportvar WEB [80,8080]\n" +
			"preprocessor http_inspect: global\nalert tcp any any -> any any (sid:2;)\n",
		"suricata.yaml": "%YAML 1.1\n---\ninclude: a\nvars:\n  address-groups:\n    HOME_NET: \"[10.0.0.0/8,::1]\"\n# note\n" +
			"    EXTERNAL_NET: !$HOME_NET\n  port-groups:\n    WEB: [80, 8080]\ninclude: b\n",
		"snort.lua": "-- HOME_NET = 'any'\nHOME_NET = [[ 10.0.0.0/8\n ::1 ]]\nEXTERNAL_NET = '![' .. HOME_NET .. ']'\nONE = '80'\nWEB = ONE .. \" 8080\"\n",
	} {
		t.Run(name, func(t *testing.T) {
			set := Parse([]Source{{Name: "rules", Text: rule}, {Name: name, Kind: ConfigFile, Text: text}}, Options{Dialect: Snort2})
			if got := meaning(only(t, set)); got != want || len(set.Warnings) > 0 {
				t.Errorf("got  %s\nwant %s\nwarnings: %v", got, want, set.Warnings)
			}
		})
	}
}

func TestValidate(t *testing.T) {
	for assignment, valid := range map[string]bool{
		"HOME_NET=10.0.0.0/8,::1": true, "X=80": true, "X=!$Y": true,
		"HOME_NET=80": false, "HOME_NET=": false, "HTTP_PORTS=::1": false, "X=nonsense": false, "A B=80": false,
	} {
		name, value, _ := strings.Cut(assignment, "=")
		if err := (Options{Variables: map[string]string{name: value}}).Validate(); (err == nil) != valid {
			t.Errorf("%s: %v", assignment, err)
		}
	}
}
