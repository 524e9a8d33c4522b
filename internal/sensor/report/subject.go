package report

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
)

const maxSubjectBytes = 120

// subjectOf returns the few words that stand under an alert in the list: what its transaction
// was about, such as a URL or a server's name, or else its longest match and the text that follows.
func subjectOf(a *inspect.Alert) string {
	if name := nameIn(a.Details); name != "" {
		return safetext.String(strings.ToValidUTF8(name[:min(len(name), maxSubjectBytes)], ""))
	}
	matches := matchesOf(a)
	if len(matches) == 0 {
		return ""
	}
	m := slices.MaxFunc(matches, func(a, b inspect.Match) int { return (a.End - a.Start) - (b.End - b.Start) })
	text, end := m.Data[m.Start:min(len(m.Data), m.Start+maxSubjectBytes)], m.End-m.Start
	for end < len(text) && ' ' <= text[end] && text[end] <= '~' {
		end++
	}
	return safetext.Bytes(text[:min(end, len(text))])
}

// nameIn returns the most telling name among the members of an EVE record.
func nameIn(details []byte) string {
	var eve struct {
		HTTP  struct{ Hostname, URL string }
		TLS   struct{ SNI, Subject string }
		DNS   struct{ Queries []struct{ RRName string } }
		SMB   struct{ Filename, Share string }
		Files []struct{ Filename string }
	}
	_ = json.Unmarshal(details, &eve) // a member of another shape is passed over, and the rest are read
	switch {
	case strings.HasPrefix(eve.HTTP.URL, "/"):
		return eve.HTTP.Hostname + eve.HTTP.URL
	case len(eve.DNS.Queries) > 0:
		return eve.DNS.Queries[0].RRName
	case len(eve.Files) > 0 && eve.Files[0].Filename != "":
		return eve.Files[0].Filename
	}
	return cmp.Or(eve.HTTP.URL, eve.HTTP.Hostname, eve.TLS.SNI, eve.TLS.Subject, eve.SMB.Filename, eve.SMB.Share)
}
