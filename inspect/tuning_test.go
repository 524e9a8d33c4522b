package inspect_test

import (
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/rulesets"
)

func TestConfigurationHasEachEnginesMeaning(t *testing.T) {
	// Packets 1 to 3 come from one host within a second, 4 from another, and 5 and 6 from the first a minute later.
	c := new(synth.Capture)
	for _, from := range []string{client, client, client, host(1), client, client} {
		c.UDP(from, server).Client("attack")
	}
	for i := range c.Frames {
		c.Frames[i].Time = time.Unix(1e9+60*int64(i/4), int64(i)*1e6)
	}
	const (
		limitAll    = "threshold gen_id 0, sig_id 0, type limit, track by_dst, count 1, seconds 10\n"
		limitOwn    = "event_filter gen_id 1, sig_id 1, type limit, track by_src, count 2, seconds 10\n"
		suppressAll = "suppress gen_id 0, sig_id 0, track by_src, ip 192.0.2.0/24\n"
		afterOne    = "detection_filter:track by_dst, count 1, seconds 10;"
		everyThird  = "threshold:type threshold, track by_dst, count 3, seconds 10;"
	)
	for _, test := range []struct{ option, config, snort, suricata string }{
		{"", "suppress gen_id 1, sig_id 1", "", ""},
		{"", "suppress gen_id 1, sig_id 0, track by_dst, ip 192.0.2.1", "1 2 3 4 5 6", "1 2 3 4 5 6"},
		{"", "suppress gen_id 1, sig_id 1, track by_either, ip 10.0.0.1,198.51.100.1", "", ""},
		{"", limitAll, "1 5", "1 5"},
		{"", limitAll + limitOwn, "1 2 4 5 6", "1 2 4 5 6"},
		{"", limitAll + "event_filter gen_id 1, sig_id 1, type limit, track by_src, count -1, seconds 1", "1 2 3 4 5 6", "1 2 3 4 5 6"},
		{"", suppressAll + limitOwn, "1 2 4 5 6", "4"},
		{"", "threshold gen_id 1, sig_id 1, type both, track by_dst, count 1, seconds 10", "1", "1 5"},
		{"", "threshold gen_id 1, sig_id 1, type both, track by_dst, count 2, seconds 10", "2 6", "2 6"},
		{everyThird, limitAll, "3", "3"},
		{everyThird, limitOwn, "1 2 4 5 6", "1 2 4 5 6"},
		{afterOne, limitAll, "2 6", "2 3 4 6"},
		{afterOne, limitOwn, "2 3 4 6", "1 2 4 5 6"},
		{afterOne, suppressAll, "4", ""},
		{"", `pass udp any any -> any any (content:"attack"; sid:2;)`, "", ""},
		{"", `pass udp any any -> any any (content:"attack"; sid:2;)` + "\nconfig order: alert pass", "1 2 3 4 5 6", "1 2 3 4 5 6"},
	} {
		for dialect, want := range map[rulesets.Dialect]string{rulesets.Snort2: test.snort, rulesets.Suricata: test.suricata} {
			text := `alert udp any any -> any any (content:"attack"; ` + test.option + " sid:1;)\n" + test.config
			rules, err := inspect.Compile(t.Context(), rulesets.Parse([]rulesets.Source{{Text: text}}, rulesets.Options{Dialect: dialect}), inspect.CompileOptions{})
			check(t, err)
			r := run(t, rules, inspect.Options{}, c)
			if got := strings.ReplaceAll(r.brief(), "1@", ""); got != want {
				t.Errorf("%v alerts on the packets %q, want %q:\n%s", dialect, got, want, text)
			}
			if stats := r.Stats(); test.option == "" && !strings.HasPrefix(test.config, "pass") && stats.Alerts+stats.Suppressed != 6 {
				t.Errorf("%v counts %d alerts and %d suppressed:\n%s", dialect, stats.Alerts, stats.Suppressed, text)
			}
		}
	}
}
