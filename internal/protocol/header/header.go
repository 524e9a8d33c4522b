// Package header reads the start lines and "Name: value" fields that HTTP, SIP and MIME share.
// It accepts whatever a lenient server would, and its results alias its input.
package header

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
)

// A Field is one header field.
type Field struct {
	Name  []byte // empty if the line has no colon
	Value []byte // trimmed; it includes the line ends of a folded field
	Line  []byte // all of the field, with its last line end
}

// Split appends the fields of block, which ends at a blank line or without one.
func Split(fields []Field, block []byte) []Field {
	for len(block) > 0 {
		end := lineEnd(block, 0)
		if len(Chomp(block[:end])) == 0 {
			break
		}
		for end < len(block) && (block[end] == ' ' || block[end] == '\t') {
			end = lineEnd(block, end)
		}
		fields = append(fields, Parse(block[:end]))
		block = block[end:]
	}
	return fields
}

// Parse reads one field.
func Parse(line []byte) Field {
	colon := bytes.IndexByte(line, ':')
	return Field{Trim(line[:max(colon, 0)]), Trim(line[colon+1:]), line}
}

func lineEnd(text []byte, from int) int {
	if i := bytes.IndexByte(text[from:], '\n'); i >= 0 {
		return from + i + 1
	}
	return len(text)
}

// CutLine splits text into its first line, without the line end, and the lines after it.
func CutLine(text []byte) (line, rest []byte) {
	end := lineEnd(text, 0)
	return Chomp(text[:end]), text[end:]
}

// CutWord splits text at its first white space, and trims what follows.
func CutWord(text []byte) (word, rest []byte) {
	end := 0
	for end < len(text) && !ascii.IsSpace(text[end]) {
		end++
	}
	return text[:end], Trim(text[end:])
}

// Trim removes white space from both ends.
func Trim(text []byte) []byte {
	for len(text) > 0 && ascii.IsSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	for len(text) > 0 && ascii.IsSpace(text[0]) {
		text = text[1:]
	}
	return text
}

// Chomp removes all line ends from the end.
func Chomp(text []byte) []byte {
	for len(text) > 0 && (text[len(text)-1] == '\n' || text[len(text)-1] == '\r') {
		text = text[:len(text)-1]
	}
	return text
}

// Is reports whether text is lower in any letter case.
func Is(text []byte, lower string) bool { return len(text) == len(lower) && HasPrefix(text, lower) }

// HasPrefix reports whether text starts with lower in any letter case.
func HasPrefix(text []byte, lower string) bool {
	if len(text) < len(lower) {
		return false
	}
	for i := range len(lower) {
		if ascii.Lower(text[i]) != lower[i] {
			return false
		}
	}
	return true
}

// Index returns the offset of lower within text in any letter case, or -1.
func Index(text []byte, lower string) int {
	for i := 0; i+len(lower) <= len(text); i++ {
		if ascii.Lower(text[i]) == lower[0] && HasPrefix(text[i:], lower) {
			return i
		}
	}
	return -1
}

// Find returns the value of the first field with the given lower-case name, or nil.
func Find(fields []Field, name string) []byte {
	for i := range fields {
		if Is(fields[i].Name, name) {
			return fields[i].Value
		}
	}
	return nil
}

// Parameter returns a parameter of a value such as `text/html; charset="utf-8"`, or nil.
func Parameter(value []byte, name string) []byte {
	for len(value) > 0 {
		end := bytes.IndexAny(value, ";,=")
		if end < 0 {
			break
		}
		key, separator := Trim(value[:end]), value[end]
		if value = Trim(value[end+1:]); separator != '=' {
			continue
		}
		var argument []byte
		if len(value) > 0 && value[0] == '"' {
			argument, value, _ = bytes.Cut(value[1:], []byte{'"'})
		} else {
			argument, value, _ = bytes.Cut(value, []byte{';'})
			argument = Trim(argument)
		}
		if Is(key, name) {
			return argument
		}
	}
	return nil
}

// Number reads the digits at the start of text. It returns how many there are,
// or 0 if the number needs more than 60 bits.
func Number(text []byte, base int64) (value int64, digits int) {
	for ; digits < len(text); digits++ {
		digit := int64(ascii.DigitValue(text[digits]))
		if digit >= base {
			break
		}
		if value >= 1<<56 {
			return 0, 0
		}
		value = value*base + digit
	}
	return value, digits
}

// HexByte reads two hexadecimal digits from the start of text.
func HexByte(text []byte) (byte, bool) {
	if len(text) < 2 {
		return 0, false
	}
	high, low := ascii.DigitValue(text[0]), ascii.DigitValue(text[1])
	return byte(high<<4 | low), high|low < ascii.NoDigit
}
