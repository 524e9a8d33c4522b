// Package textfile reads text as people save it: with a byte-order mark, in
// UTF-16 or Latin-1, and with any system's line ends.
package textfile

import (
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
)

// Read returns the text of a file, as [Decode] gives it.
func Read(path string) (string, error) {
	inputs.Expect(path)
	data, err := os.ReadFile(path)
	return Decode(data), err
}

// Decode returns data as valid UTF-8, without a byte-order mark, and with
// "\n" for line ends.
func Decode(data []byte) string { return ToUTF8(Normalize(string(data))) }

// Normalize is like [Decode], but leaves bytes that are not UTF-8 as they are,
// for text in which they stand for themselves. Clean text is not copied.
func Normalize(text string) string {
	if wide := wideEncoding(text); wide != nil {
		text, _ = wide.NewDecoder().String(text) // replaces what it cannot decode
	}
	text = strings.TrimSuffix(strings.TrimPrefix(text, "\ufeff"), "\x1a") // DOS's end of file
	if !strings.Contains(text, "\r") {
		return text
	}
	return lineEnds.Replace(text)
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// ToUTF8 reads each byte that is not part of valid UTF-8 as Windows-1252,
// which extends Latin-1.
func ToUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var out strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		out.WriteRune(r)
		text = text[size:]
	}
	return out.String()
}

// IsBinary reports whether a file that begins with head is not text.
func IsBinary(head string) bool {
	head = Normalize(head)
	controls := 0
	for _, c := range []byte(head) {
		if c < ' ' && (c < '\t' || c > '\r') {
			controls++
		}
	}
	return controls > 2 && controls > len(head)/20
}

// wideEncoding recognises UTF-16 and UTF-32 by their marks, and UTF-16 without
// one by the zero in every other byte of mostly ASCII text.
func wideEncoding(text string) encoding.Encoding {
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
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(text, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(text, "\xff\xfe"), mostlyZero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(text, "\xfe\xff"), mostlyZero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
