// Package textfile reads text as people save it: with a byte-order mark, in
// UTF-16 or Latin-1, and with any system's line ends.
package textfile

import (
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/base/textform"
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
func Normalize(text string) string { return textform.Normalize(text) }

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
