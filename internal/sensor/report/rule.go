package report

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A rule is what the page shows of one.
type rule struct {
	ID             string      `json:"id"`
	Message        string      `json:"message"`
	Classification string      `json:"classification"`
	Priority       int         `json:"priority"`
	Place          string      `json:"place"`
	Text           string      `json:"text"`
	References     []reference `json:"references,omitempty"`
}

type reference struct {
	Text string `json:"text"`
	URL  string `json:"url,omitempty"` // if it is safe to follow
}

func describeRule(r *rulesets.Rule) rule {
	described := rule{
		ID: fmt.Sprintf("%d:%d:%d", r.GID, r.SID, r.Rev), Priority: r.Priority,
		Message: safetext.String(r.Message), Classification: safetext.String(r.Classification),
		Place: safetext.String(r.File), Text: safeLines(r.Text),
	}
	if described.Message == "" {
		described.Message = "Rule " + described.ID
	}
	if r.Line > 0 {
		described.Place += fmt.Sprint(":", r.Line)
	}
	for _, text := range r.References() {
		described.References = append(described.References, reference{Text: safetext.String(text), URL: webAddress(text)})
	}
	return described
}

// webAddress returns text if it is an http or https URL. One with a user name is refused, because
// "https://bank.example@evil.example" does not lead where it seems to.
func webAddress(text string) string {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || safetext.String(text) != text {
		return ""
	}
	return text
}

// safeLines shows invisible characters as escapes, but keeps the layout of a rule that has several lines.
func safeLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = safetext.String(strings.ReplaceAll(strings.TrimSuffix(line, "\r"), "\t", "    "))
	}
	return strings.Join(lines, "\n")
}
