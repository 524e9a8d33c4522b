// Package jsontext writes JSON by appending, without reflection. It escapes more than JSON asks
// for: whatever a terminal would not show as a character.
package jsontext

import (
	"strconv"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

const hexDigits = "0123456789abcdef"

// AppendString appends text in quotes. Invalid UTF-8 becomes U+FFFD.
func AppendString(out []byte, text string) []byte {
	out = append(out, '"')
	for _, r := range text {
		out = appendRune(out, r)
	}
	return append(out, '"')
}

// appendBytes is AppendString for bytes from traffic, of which none may be lost: one that is
// not UTF-8 becomes four characters, such as \xff.
func appendBytes(out, text []byte) []byte {
	out = append(out, '"')
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			out = append(out, '\\', '\\', 'x', hexDigits[text[0]>>4], hexDigits[text[0]&15])
		} else {
			out = appendRune(out, r)
		}
		text = text[size:]
	}
	return append(out, '"')
}

func appendRune(out []byte, r rune) []byte {
	switch {
	case r == '"' || r == '\\':
		return append(out, '\\', byte(r))
	case ' ' <= r && r <= '~':
		return append(out, byte(r))
	case unicode.IsGraphic(r):
		return utf8.AppendRune(out, r)
	case r > 0xffff:
		high, low := utf16.EncodeRune(r)
		return appendEscape(appendEscape(out, high), low)
	}
	return appendEscape(out, r)
}

func appendEscape(out []byte, r rune) []byte {
	return append(out, '\\', 'u', hexDigits[r>>12&15], hexDigits[r>>8&15], hexDigits[r>>4&15], hexDigits[r&15])
}

// A Writer builds one object. It leaves out what is empty: texts, lists and inner objects.
// Keys are written as they are given, and the elements of a list have the key "".
// The zero value is ready.
type Writer struct{ out []byte }

// Document returns the object that members writes, valid until the next call.
func (w *Writer) Document(members func()) []byte {
	w.out = append(w.out[:0], '{')
	members()
	w.out = append(w.out, '}')
	return w.out
}

// Object adds an object with the members that the function writes.
func (w *Writer) Object(key string, members func()) { w.enclose(key, '{', '}', members) }

// List adds a list of the elements that the function writes.
func (w *Writer) List(key string, elements func()) { w.enclose(key, '[', ']', elements) }

func (w *Writer) enclose(key string, opening, closing byte, content func()) {
	before := len(w.out)
	w.out = append(w.begin(key), opening)
	empty := len(w.out)
	content()
	if len(w.out) == empty {
		w.out = w.out[:before]
	} else {
		w.out = append(w.out, closing)
	}
}

// begin returns the output with what precedes a value.
func (w *Writer) begin(key string) []byte {
	out := w.out
	if last := out[len(out)-1]; last != '{' && last != '[' {
		out = append(out, ',')
	}
	if key == "" {
		return out
	}
	return append(append(append(out, '"'), key...), '"', ':')
}

// String adds a text.
func (w *Writer) String(key, text string) {
	if text != "" {
		w.out = AppendString(w.begin(key), text)
	}
}

// Bytes adds a text that need not be UTF-8.
func (w *Writer) Bytes(key string, text []byte) {
	if len(text) > 0 {
		w.out = appendBytes(w.begin(key), text)
	}
}

// Number adds a number.
func (w *Writer) Number(key string, n uint64) { w.out = strconv.AppendUint(w.begin(key), n, 10) }

// Flag adds true, or else nothing.
func (w *Writer) Flag(key string, isSet bool) {
	if isSet {
		w.out = append(w.begin(key), "true"...)
	}
}
