// Package ascii classifies single bytes. Unlike package unicode, it leaves all above 127 alone.
package ascii

// IsLower reports whether c is from a to z.
func IsLower(c byte) bool { return 'a' <= c && c <= 'z' }

// IsUpper reports whether c is from A to Z.
func IsUpper(c byte) bool { return 'A' <= c && c <= 'Z' }

// IsSpace reports whether c is white space, as C's isspace does.
func IsSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// Lower returns c in lower case.
func Lower(c byte) byte {
	if IsUpper(c) {
		return c + ('a' - 'A')
	}
	return c
}

// Upper returns c in upper case.
func Upper(c byte) byte {
	if IsLower(c) {
		return c - ('a' - 'A')
	}
	return c
}

// NoDigit is above the value of every digit.
const NoDigit = 16

// DigitValue returns the value of a hexadecimal digit, or else NoDigit.
func DigitValue(c byte) int {
	switch c = Lower(c); {
	case '0' <= c && c <= '9':
		return int(c - '0')
	case 'a' <= c && c <= 'f':
		return int(c-'a') + 10
	}
	return NoDigit
}
