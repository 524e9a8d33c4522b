package grep

import "github.com/zeebo/xxh3"

const (
	// leadLength is how many of the bytes on each side of a match tell it from others with the same text.
	leadLength = 8
	// maxSightings bounds a ledger. When it is full it starts anew, and a hit may then come twice.
	maxSightings = 1 << 16
	sightingSize = 32 // in a map, with its overhead
)

// A ledger counts the matches of a stream that a body may bring again. A decoder does not say
// where in the stream a body's bytes lay, so a match is known by a hash of its text, its lead
// (the bytes before it) and its trail (those after). In the stream both stop at whatever may be framing:
//
//	stream   the sec\r\n6\r\nret is KEY      lead "ret is "
//	body     the secret is KEY               leads "cret is ", then "ret is ", which is known
type ledger struct{ counts map[uint64]uint32 }

func (l *ledger) size() int { return len(l.counts) * sightingSize }

// sift notes the matches of a stream. Of those of a body, it returns the ones that were not noted.
func (l *ledger) sift(inBody bool, data []byte, matches []Span) []Span {
	if l == nil {
		return matches
	}
	fresh := matches[:0]
	for _, m := range matches {
		if !inBody {
			l.note(data, m)
		} else if l.cancel(data, m) {
			continue
		}
		fresh = append(fresh, m)
	}
	return fresh
}

func (l *ledger) note(data []byte, m Span) {
	if l.counts == nil || len(l.counts) == maxSightings {
		l.counts = map[uint64]uint32{}
	}
	l.counts[sighting(data, m, leadInStream(data[:m.Start]), trailInStream(data[m.End:]))]++
}

func (l *ledger) cancel(data []byte, m Span) bool {
	longest := trailInStream(data[m.End:])
	for lead := min(leadLength, m.Start); lead >= 0 && len(l.counts) > 0; lead-- {
		for trail := longest; trail >= 0; trail-- {
			key := sighting(data, m, lead, trail)
			switch l.counts[key] {
			case 0:
				continue
			case 1:
				delete(l.counts, key)
			default:
				l.counts[key]--
			}
			return true
		}
	}
	return false
}

func sighting(data []byte, m Span, lead, trail int) uint64 {
	return xxh3.HashSeed(data[m.Start-lead:m.End+trail], uint64(lead<<8|trail))
}

// trailInStream returns how many of the first bytes of after do not look like framing.
func trailInStream(after []byte) int {
	after = after[:min(leadLength, len(after))]
	for n, c := range after {
		if c < ' ' || c > '~' || c == '=' {
			return n
		}
	}
	return len(after)
}

// leadInStream returns how many of the last bytes of before are surely not framing.
func leadInStream(before []byte) int {
	for n := range min(leadLength+2, len(before)) {
		switch c := before[len(before)-1-n]; {
		case c == '\n': // after a head, or a chunk's size
			return min(n, leadLength)
		case c < ' ' || c > '~': // a binary header, whose last byte may look like text
			return min(max(n-1, 0), leadLength)
		case c == '=': // =3D in quoted-printable
			return max(n-2, 0)
		}
	}
	return min(leadLength, len(before))
}
