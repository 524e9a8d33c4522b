// Package textform undoes the ways in which editors save text. It needs only
// the standard library, so that a program which only matches patterns can link it.
package textform

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Normalize turns UTF-16 and UTF-32 into UTF-8, drops a byte-order mark, and ends
// lines with "\n". Other bytes stay as they are. Clean text is not copied.
func Normalize(text string) string {
	if order, width := wideEncoding(text); order != nil {
		text = narrow([]byte(text), order, width)
	}
	text = strings.TrimSuffix(strings.TrimPrefix(text, "\ufeff"), "\x1a") // DOS's end of file
	if !strings.Contains(text, "\r") {
		return text
	}
	return lineEnds.Replace(text)
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and UTF-16 without
// one by the zero in every other byte of mostly ASCII text.
func wideEncoding(text string) (order binary.ByteOrder, width int) {
	const sampleBytes = 256
	var zeros [2]int
	sample := text[:min(len(text), sampleBytes)]
	for i := range len(sample) {
		if sample[i] == 0 {
			zeros[i%2]++
		}
	}
	mostlyZero := func(parity int) bool { return zeros[parity] > len(sample)/4 && zeros[1-parity] == 0 }
	switch {
	case strings.HasPrefix(text, "\xff\xfe\x00\x00"):
		return binary.LittleEndian, 4
	case strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		return binary.BigEndian, 4
	case strings.HasPrefix(text, "\xff\xfe"), mostlyZero(1):
		return binary.LittleEndian, 2
	case strings.HasPrefix(text, "\xfe\xff"), mostlyZero(0):
		return binary.BigEndian, 2
	}
	return nil, 0
}

// narrow returns wide text in UTF-8. It replaces what it cannot decode.
func narrow(data []byte, order binary.ByteOrder, width int) string {
	var runes []rune
	var units []uint16
	for ; len(data) >= width; data = data[width:] {
		if width == 2 {
			units = append(units, order.Uint16(data))
		} else {
			runes = append(runes, rune(order.Uint32(data)))
		}
	}
	runes = append(runes, utf16.Decode(units)...)
	if len(data) > 0 {
		runes = append(runes, utf8.RuneError)
	}
	return string(runes)
}
