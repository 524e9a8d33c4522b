package rulesets

import (
	"fmt"
	"net/netip"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/txtar"
)

// The three engines' files say the same: rule 1 runs, is of the class Mine, and is silent for 10.0.0.9.
const setups = `
-- etc/rules/a.rules --
alert udp $DNS_SERVERS any -> any $WEB (content:"a"; classtype:mine; reference:wiki,x; sid:1;)
-- etc/rules/b.rules --
alert udp any any -> any any (content:"b"; sid:2;)
-- etc/snort.lua --
HOME_NET = os.getenv('TEST_NET') or 'any'
include 'lua/defaults.lua'
ips = {
    variables = site,
    rules = [[
        include $RULE_PATH/a.rules
    ]],
    include = RULE_PATH .. '/b.rules',
    states = 'alert ( gid:1; sid:2; enable:no; )',
}
suppress = {}
for _, host in ipairs { 9 } do
    table.insert(suppress, { gid = 1, sid = 1, track = 'by_src', ip = ('10.0.0.%d'):format(host) })
end
port_scan = { }
search_engine.detect_raw_tcp = true
-- etc/lua/defaults.lua --
include 'classes.lua'
RULE_PATH = 'rules'
site = { nets = { HOME_NET = HOME_NET, DNS_SERVERS = HOME_NET }, ports = { WEB = 80 }, paths = { RULE_PATH = RULE_PATH } }
-- etc/lua/classes.lua --
classifications = { { name = 'mine', priority = 2, text = 'Mine' } }
references = { { name = 'Wiki', url = 'https://example.org/' } }
-- etc/snort.conf --
include vars.conf
ipvar HOME_NET 10.0.0.0/8
preprocessor sfportscan: proto { all }
ruletype noted
{
    type alert
    output alert_syslog: LOG_AUTH
}
include classification.config
include reference.config
include $(RULE_PATH)/a.rules
include $RULE_PATH\b.rules
rule_state 2, 1, disabled, alert
include threshold.config
-- etc/vars.conf --
ipvar HOME_NET any
ipvar DNS_SERVERS $HOME_NET
portvar WEB 80
var RULE_PATH rules
-- etc/suricata.yaml --
%YAML 1.1
---
vars:
  address-groups: !include nets.yaml
default_rule_path: rules
rule-files: [b.rules]
include:
  - more.yaml
vars.port-groups.WEB: 80
classification-file: classification.config
stream:
  midstream: false
-- etc/nets.yaml --
HOME_NET: [10.0.0.0/8]
DNS_SERVERS: $HOME_NET
-- etc/more.yaml --
rule-files:
 - a*.rules
-- etc/classification.config --
config classification: mine,Mine,2
-- etc/reference.config --
config reference: wiki https://example.org/
-- etc/threshold.config --
suppress gen_id 1, sig_id 1, \
    track by_src, ip [10.0.0.9, 10.0.0.10] # scanners
`

func writeSetups(t *testing.T, save func(string) string) {
	t.Chdir(t.TempDir())
	t.Setenv("TEST_NET", "10.0.0.0/8")
	files := fstest.MapFS{}
	for _, file := range txtar.Parse([]byte(setups)).Files {
		files[file.Name] = &fstest.MapFile{Data: []byte(save(string(file.Data)))}
	}
	if err := os.CopyFS(".", files); err != nil {
		t.Fatal(err)
	}
}

func asItIs(text string) string { return text }

func TestSetups(t *testing.T) {
	scanner, other := netip.MustParseAddr("10.0.0.9"), netip.MustParseAddr("11.0.0.1")
	for form, save := range map[string]func(string) string{
		"clean":   asItIs,
		"Windows": func(text string) string { return toUTF16("\ufeff"+strings.ReplaceAll(text, "\n", " \t\r\n"), 1, 0) },
	} {
		for name, line := range map[string]string{"snort.lua": "snort.lua:13:", "snort.conf": "threshold.config:1:", "suricata.yaml": "threshold.config:1:"} {
			t.Run(form+" "+name, func(t *testing.T) {
				writeSetups(t, save)
				sources, err := ReadSetup([]string{"etc/" + name}, nil, true)
				if err != nil {
					t.Fatal(err)
				}
				t.Chdir(t.TempDir()) // Parse needs no file
				set := Parse(sources, Options{})
				r := only(t, set)
				got := fmt.Sprintln(r.SID, r.SrcAddrs.Contains(scanner), r.SrcAddrs.Contains(other), r.DstPorts.Contains(80), r.DstPorts.IsAny(), r.Classification, r.References())
				if want := "1 true false true false Mine [https://example.org/x]\n"; got != want || len(set.Warnings) > 0 || len(set.Unapplied) == 0 {
					t.Errorf("got %swant %swarnings %v, unapplied %v", got, want, set.Warnings, set.Unapplied)
				}
				if !strings.Contains(r.Suppression(scanner, other), line) || r.Suppression(other, scanner) != "" {
					t.Errorf("suppressed by %q, and the other way by %q", r.Suppression(scanner, other), r.Suppression(other, scanner))
				}
			})
		}
	}
}

func TestOverridesReachWhatLuaBuildsOnThem(t *testing.T) {
	writeSetups(t, asItIs)
	options := Options{Variables: map[string]string{"HOME_NET": "11.0.0.0/8,::1"}}
	sources, err := ReadSetup([]string{"etc/snort.lua"}, options.Variables, true)
	if err != nil || !only(t, Parse(sources, options)).SrcAddrs.Contains(netip.MustParseAddr("11.0.0.1")) {
		t.Errorf("DNS_SERVERS does not follow HOME_NET; %v", err)
	}
}

func TestMissingFiles(t *testing.T) {
	writeSetups(t, asItIs)
	for name, text := range map[string]string{
		"a.lua": "ips = { include = 'gone.rules' }", "b.lua": "include 'gone.lua'", "a.conf": "include gone.rules",
		"a.yaml": "rule-files: [gone.rules]", "b.yaml": "include: gone.yaml", "c.yaml": "threshold-file: gone.config",
	} {
		writeFile(t, name, text)
		if _, err := ReadSetup([]string{name}, nil, true); err == nil || !strings.HasPrefix(err.Error(), name+":1: cannot find the included file gone.") {
			t.Errorf("%s: the error is %v", name, err)
		}
		sources, err := ReadConfig(name)
		if warnings := Parse(sources, Options{}).Warnings; err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Cause, "gone.") {
			t.Errorf("%s without its rules: %v, and the warnings %v", name, err, warnings)
		}
	}
}

func TestRefusedConfigurations(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, c := range map[string][2]string{
		"a.yaml": {"a: 1\ninclude: ./a.yaml", "a.yaml:2: a.yaml includes itself"},
		"b.yaml": {"a: 1\nvars:\n  a: b: c", "b.yaml:3: not YAML"},
		"a.lua":  {"\ninclude './a.lua'", "a.lua:2: a.lua includes itself"},
		"c.lua":  {"local s = ('x'):rep(2e7) for i = 1, 5000 do _G['A' .. i] = s end", "c.lua: the configuration comes to more than"},
		"b.lua":  {"include '.'", "b.lua:1: .: not a regular file"},
	} {
		if sources, err := ReadConfig(writeFile(t, name, c[0])); sources != nil || err == nil || !strings.HasPrefix(err.Error(), c[1]) {
			t.Errorf("%s: %d sources, and the error %v", name, len(sources), err)
		}
	}
}

func TestFaultyFiltersSilenceNothing(t *testing.T) {
	for _, source := range []Source{
		{Text: "suppress gen_id 1, sig_id 1, track by_src, ip $SCANNERS"},
		{Text: "ipvar A any\nsuppress gen_id 1, sig_id 1, track by_src, ip !$A"},
		{Text: "suppress gen_id 1, sig_id 1, track by_src"},
		{Text: "suppress gen_id 1"},
		{Text: "silence gen_id 1, sig_id 1"},
		{Text: "threshold gen_id 1, sig_id 1, type limit, track by_src, count 1"},
		{Name: "a.lua", Text: "suppress = { { gid = 1, sig_id = 5 } }"},
		{Name: "a.lua", Text: "suppress = { gid = 1, sid = 1 }"},
		{Name: "a.lua", Text: "suppress = 'gen_id 1, sig_id 1'"},
	} {
		source.Kind = ConfigFile
		set := Parse([]Source{{Text: "alert ip (sid:1;)"}, source}, Options{})
		if r := only(t, set); len(set.Warnings) != 1 || r.Threshold() != nil || r.Suppression(netip.IPv6Loopback(), netip.IPv6Loopback()) != "" {
			t.Errorf("%s: the warnings are %v", source.Text, set.Warnings)
		}
	}
}

func TestWhoseConfigurationItIs(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "eth0.conf", "include more.conf")
	writeFile(t, "more.conf", "preprocessor sfportscan: proto { all }")
	writeFile(t, "suricata.yaml", "a: b")
	writeFile(t, "from-snort.conf", "ipvar HOME_NET any")
	rules := Source{Text: "alert ip any any -> any any (sid:1;)\nthreshold gen_id 1, sig_id 1, type both, track by_src, count 1, seconds 1"}
	for names, want := range map[string]Dialect{"eth0.conf": Snort2, "from-snort.conf": Snort2, "suricata.yaml from-snort.conf": Suricata} {
		sources, err := ReadConfig(strings.Fields(names)...)
		set := Parse(append(sources, rules), Options{})
		if got := only(t, set).Threshold().Dialect; err != nil || got != want || (len(set.Unapplied) == 1) != (names == "eth0.conf") {
			t.Errorf("%s: the threshold is that of %v, and not applied are %v; %v", names, got, set.Unapplied, err)
		}
	}
}

func FuzzConfiguration(f *testing.F) {
	for _, file := range txtar.Parse([]byte(setups)).Files {
		f.Add(file.Name, string(file.Data))
	}
	f.Add("a.conf", "event_filter gen_id 0, sig_id 0, type both, track by_dst, count 1, seconds 5\nconfig order: alert pass")
	f.Fuzz(func(t *testing.T, name, text string) {
		set := Parse([]Source{{Text: `alert ip (content:"a"; sid:1;)`}, {Name: name, Kind: ConfigFile, Text: text}}, Options{})
		if len(set.Rules)+set.Disabled != 1 {
			t.Fatalf("the rule is lost: %v", set.Skipped)
		}
	})
}
