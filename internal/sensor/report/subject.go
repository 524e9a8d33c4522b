package report

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/safetext"
)

const maxSubjectBytes = 120

// subjectOf returns the few words that stand under an alert in the list: what its transaction
// was about, such as a URL or a server's name, or else the bytes that matched.
func subjectOf(a *inspect.Alert) string {
	if name := nameIn(a.Details); name != "" {
		return safetext.String(strings.ToValidUTF8(name[:min(len(name), maxSubjectBytes)], ""))
	}
	var longest []byte
	for _, m := range matchesOf(a) {
		if m.End-m.Start > len(longest) {
			longest = m.Data[m.Start:m.End]
		}
	}
	return safetext.Bytes(longest[:min(len(longest), maxSubjectBytes)])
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
