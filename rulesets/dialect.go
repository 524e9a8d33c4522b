package rulesets

import (
	"fmt"
	"strings"
)

// A Dialect is a rule language. The same words can mean different things in
// each: http_uri qualifies the content before it in Snort 2 and Suricata, and
// those after it in Snort 3.
type Dialect uint8

// The dialects. A parsed Rule never has Auto.
const (
	Auto Dialect = iota
	Snort2
	Snort3
	Suricata
)

func (d Dialect) String() string { return nameOf(d, "auto", "snort2", "snort3", "suricata") }

// MarshalText returns the dialect's name.
func (d Dialect) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText accepts auto, snort2, snort3 and suricata.
func (d *Dialect) UnmarshalText(name []byte) error {
	for known := range Suricata + 1 {
		if strings.EqualFold(string(name), known.String()) {
			*d = known
			return nil
		}
	}
	return fmt.Errorf("unknown dialect %s: choose auto, snort2, snort3 or suricata", quote(string(name)))
}
