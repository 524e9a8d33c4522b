package transform

// A Base64 is a way to decode base64. They differ in what ends the encoded text.
type Base64 uint8

// The ways, by what ends the text.
const (
	StopAtOther   Base64 = iota // any byte outside the alphabet (RFC 4648)
	SkipOthers                  // nothing (RFC 2045)
	StopAtLineEnd               // a line's end that is no header's fold, as in Snort
	RefuseOthers                // nothing, but such a byte spoils the whole
)

// Decode is a [Func].
func (mode Base64) Decode(out, text []byte) []byte {
	before := len(out)
	var pending, count uint
	for i, c := range text {
		if value := base64Values[c]; value >= 0 {
			pending = pending<<6 | uint(value)
			if count += 6; count >= 8 {
				count -= 8
				out = append(out, byte(pending>>count))
			}
			continue
		}
		switch {
		case c == '=' && mode != StopAtLineEnd:
			count = 0
		case c == '=', mode == StopAtOther, mode == StopAtLineEnd && c == '\n' && !isFold(text[i+1:]):
			return out
		case mode == RefuseOthers:
			return out[:before]
		}
	}
	return out
}

func isFold(line []byte) bool { return len(line) > 0 && (line[0] == ' ' || line[0] == '\t') }

var base64Values = func() (values [256]int8) {
	for i := range values {
		values[i] = -1
	}
	for i, c := range "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/" {
		values[c] = int8(i)
	}
	return values
}()
