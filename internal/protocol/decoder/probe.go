package decoder

// A Verdict is a probe's opinion of the first bytes of a turn or a datagram.
// Any verdict but More must stand however the bytes go on.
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

// A Probe recognises a protocol. It never gets empty data.
type Probe func(data []byte, ports Ports) Verdict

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
			continue // nearly always, so it is worth a test of its own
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
