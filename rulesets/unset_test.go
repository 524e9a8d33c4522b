package rulesets

import (
	"fmt"
	"strings"
	"testing"
)

func TestUnsetVariables(t *testing.T) {
	const home = "ipvar HOME_NET 10.0.0.0/8\n"
	for _, c := range []struct{ before, action, source, skipped, warning string }{
		{action: "pass", source: "$SCANNERS", skipped: "$SCANNERS is not set"},
		{action: "pass", source: "[10.0.0.1,!$HOME_NET]", skipped: "$HOME_NET is not set"},
		{action: "pass", source: "$DNS_SERVERS", skipped: "$HOME_NET is not set"},
		{before: "ipvar A [$B,10.0.0.1]\n", action: "pass", source: "$A", skipped: "$B is not set"},
		{before: home, action: "pass", source: "$BACKUP_SERVERS", skipped: "$BACKUP_SERVERS is not set"},
		{before: home, action: "pass", source: "$DNS_SERVERS"},
		{before: "ipvar A any\n", action: "pass", source: "$A"},

		{action: "alert", source: "[$HOME_NET,$HTTP_SERVERS,$MODBUS_CLIENT]"},
		{action: "alert", source: "$HOME_NTE", warning: "$HOME_NTE is not set"},
		{action: "alert", source: "!$HOME_NET", warning: "so does !$HOME_NET"},
		{before: "ipvar EXTERNAL_NET !$HOME_NET\n", action: "alert", source: "$EXTERNAL_NET", warning: "so does !$HOME_NET"},
		{before: home, action: "alert", source: "$BACKUP_SERVERS", warning: "stands for $HOME_NET"},
		{before: home, action: "alert", source: "!$SMTP_SERVERS"},
	} {
		set := ParseString(fmt.Sprintf("%s%s ip %s any -> any any (sid:1;)\nalert ip any any -> %[3]s any (sid:2;)", c.before, c.action, c.source))
		isOnly := func(problems []Problem, text string) bool {
			return text == "" && len(problems) == 0 || text != "" && len(problems) == 1 && strings.Contains(problems[0].Cause, text)
		}
		if !isOnly(set.Skipped, c.skipped) || c.action == "alert" && !isOnly(set.Warnings, c.warning) {
			t.Errorf("%+v: skipped %v, warnings %v", c, set.Skipped, set.Warnings)
		}
	}
}
