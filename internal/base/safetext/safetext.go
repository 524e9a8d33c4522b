// Package safetext keeps bytes from rules, file names and traffic from acting
// on a terminal.
package safetext

import (
	"unicode"
	"unicode/utf8"
)

// String returns text with each byte of a control code, an invisible
// character or invalid UTF-8 written as \xNN.
func String(text string) string { return string(Append(nil, text)) }

// Append appends text to out, escaped as by [String].
func Append(out []byte, text string) []byte {
	clean := 0
	for i := 0; i < len(text); {
		if c := text[i]; ' ' <= c && c <= '~' {
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if size == 1 || !unicode.IsGraphic(r) {
			out = append(out, text[clean:i]...)
			for j := range size {
				out = appendHex(out, text[i+j])
			}
			clean = i + size
		}
		i += size
	}
	return append(out, text[clean:]...)
}

// Bytes shows binary data without ambiguity: printable ASCII as it is, a
// backslash doubled, and the rest as \r, \n, \t or \xNN.
func Bytes(data []byte) string {
	out := make([]byte, 0, len(data))
	for _, c := range data {
		switch {
		case c == '\\':
			out = append(out, `\\`...)
		case c == '\r':
			out = append(out, `\r`...)
		case c == '\n':
			out = append(out, `\n`...)
		case c == '\t':
			out = append(out, `\t`...)
		case c < ' ' || c > '~':
			out = appendHex(out, c)
		default:
			out = append(out, c)
		}
	}
	return string(out)
}

func appendHex(out []byte, c byte) []byte {
	const digits = "0123456789abcdef"
	return append(out, '\\', 'x', digits[c>>4], digits[c&15])
}
