package rulesets

import (
	"cmp"
	"iter"
	"strings"
)

// Metadata yields the key and the value of each entry in the rule's metadata options, in order.
// A key can repeat. As in Suricata, an entry without a value is left out.
func (r *Rule) Metadata() iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for _, option := range r.Options {
			if option.Name != "metadata" {
				continue
			}
			for entry := range strings.SplitSeq(option.Value, ",") {
				entry = strings.TrimSpace(entry)
				if at := strings.IndexAny(entry, " \t"); at > 0 && !yield(entry[:at], strings.TrimSpace(entry[at:])) {
					return
				}
			}
		}
	}
}

// referencePrefixes turn an id of each reference system into an address.
var referencePrefixes = map[string]string{
	"url":       "https://",
	"cve":       "https://cve.mitre.org/cgi-bin/cvename.cgi?name=",
	"bid":       "https://www.securityfocus.com/bid/",
	"bugtraq":   "https://www.securityfocus.com/bid/",
	"nessus":    "https://www.tenable.com/plugins/nessus/",
	"exploitdb": "https://www.exploit-db.com/exploits/",
	"msft":      "https://technet.microsoft.com/security/bulletin/",
	"secunia":   "https://www.secunia.com/advisories/",
}

// References returns the rule's references. Those of a well-known or configured system are addresses, such as
// "https://example.org/a" for "url,example.org/a", and the rest are as written, such as "md5,0cc1…".
// They come from the rule's author: check the scheme before making one a link.
func (r *Rule) References() (references []string) {
	for _, option := range r.Options {
		if option.Name != "reference" || option.Value == "" {
			continue
		}
		text := strings.ReplaceAll(strings.Trim(option.Value, `"`), `\;`, ";")
		system, id, _ := strings.Cut(text, ",")
		system, id = strings.ToLower(strings.TrimSpace(system)), strings.TrimSpace(id)
		scheme, _, hasScheme := strings.Cut(id, "://")
		switch prefix := cmp.Or(r.tuning.references[system], referencePrefixes[system]); {
		case system == "url" && hasScheme && !strings.ContainsAny(scheme, "./"):
			text = id
		case prefix != "" && id != "":
			text = prefix + id
		}
		references = append(references, text)
	}
	return references
}
