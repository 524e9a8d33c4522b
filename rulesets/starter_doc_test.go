package rulesets

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestGuideListsStarterRules(t *testing.T) {
	guide, err := os.ReadFile("../docs/README.md")
	if err != nil {
		t.Fatal(err)
	}
	var want []string
	for _, rule := range Parse([]Source{Starter()}, Options{}).Rules {
		note := ""
		if strings.Contains(rule.Text, "noalert") {
			note = " (no alert: it sets a flowbit)"
		}
		want = append(want, fmt.Sprintf("| %d | %s%s |", rule.SID, rule.Message, note))
	}
	if got := regexp.MustCompile(`(?m)^\| \d+ \|.*\|`).FindAllString(string(guide), -1); !slices.Equal(got, want) {
		t.Errorf("the table in docs/README.md should be:\n%s", strings.Join(want, "\n"))
	}
}
