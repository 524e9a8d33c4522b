package decoder

// A Verdict is a probe's opinion of the first bytes of a turn or a datagram.
// A probe that gives any verdict but More must give the same for any longer data.
type Verdict uint8

// The verdicts.
const (
	No         Verdict = iota
	More               // too few bytes to tell
	FromClient         // the protocol, as a client speaks it
	FromServer
	FromEither
)

// Ports are those of the sender and the receiver.
type Ports struct{ Source, Destination uint16 }

// Has reports whether either end uses the port.
func (p Ports) Has(port uint16) bool { return p.Source == port || p.Destination == port }

// A ProbeFunc judges the first bytes of a turn or a datagram. It never gets empty data.
type ProbeFunc func(data []byte, ports Ports) Verdict

// A Probe recognises a protocol by content.
type Probe struct {
	Rank             Rank
	Stream, Datagram ProbeFunc // for TCP and for UDP; either may be nil
	// Upgrades has Stream also tried on flows whose protocol is known but not decoded,
	// as when LDAP goes over to TLS.
	Upgrades bool
}

// Rank says how early a probe is tried. A probe that answers More holds up all after it until
// more bytes come, so those that decide within a few bytes go first, and the least certain last.
type Rank uint8

// The ranks, from first to last.
const (
	Signature Rank = iota // a few fixed bytes, such as "SSH-"
	Greeting              // the words of a first line
	StartLine             // a whole request line, for the version at its end
	Binary                // the fields of a binary header
	Weak                  // a sign that other protocols can show by chance
	PortOnly              // no content at all
)

// Prefix returns verdict if data starts with one of the patterns, More if it still may, and
// otherwise No. In a pattern, '?' is any byte and '#' any digit.
func Prefix(data []byte, verdict Verdict, patterns ...string) Verdict {
	return prefix(data, verdict, patterns, false)
}

// PrefixFold is Prefix for upper-case patterns that match in either case.
func PrefixFold(data []byte, verdict Verdict, patterns ...string) Verdict {
	return prefix(data, verdict, patterns, true)
}

func prefix(data []byte, verdict Verdict, patterns []string, fold bool) Verdict {
	result := No
next:
	for _, pattern := range patterns {
		if first := pattern[0]; len(data) > 0 && (data[0]^first)&^0x20 != 0 && first != '?' && first != '#' {
			continue // most patterns fail on their first byte, so test that before the loop
		}
		for i, c := range data[:min(len(data), len(pattern))] {
			if fold && 'a' <= c && c <= 'z' {
				c -= 'a' - 'A'
			}
			if want := pattern[i]; c != want && want != '?' && (want != '#' || c-'0' > 9) {
				continue next
			}
		}
		if len(data) >= len(pattern) {
			return verdict
		}
		result = More
	}
	return result
}

// StartsFold reports whether data starts with one of the patterns of PrefixFold.
func StartsFold(data []byte, patterns ...string) bool {
	return PrefixFold(data, FromEither, patterns...) == FromEither
}

// Or returns v, or other if v is No.
func (v Verdict) Or(other Verdict) Verdict {
	if v == No {
		return other
	}
	return v
}

// If returns v if ok, and otherwise No.
func (v Verdict) If(ok bool) Verdict {
	if ok {
		return v
	}
	return No
}
