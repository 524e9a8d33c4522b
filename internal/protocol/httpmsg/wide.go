package httpmsg

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

// wideText describes a body in UTF-16 or UTF-32, which Snort narrows before it matches.
type wideText struct {
	size uint8 // of a code unit; 0 if the body is not wide
	low  uint8 // the position of the low byte in a code unit
}

var wideEncodings = [...]struct {
	charset string
	mark    []byte
	wideText
}{
	{"utf-32le", []byte{0xff, 0xfe, 0, 0}, wideText{4, 0}},
	{"utf-32be", []byte{0, 0, 0xfe, 0xff}, wideText{4, 3}},
	{"utf-16le", []byte{0xff, 0xfe}, wideText{2, 0}},
	{"utf-16be", []byte{0xfe, 0xff}, wideText{2, 1}},
}

// wideCharset returns the encoding that a Content-Type field names.
func wideCharset(contentType []byte) wideText {
	if header.Index(contentType, "utf-") >= 0 {
		charset := header.Parameter(contentType, "charset")
		for _, e := range wideEncodings {
			if header.Is(charset, e.charset) {
				return e.wideText
			}
		}
	}
	return wideText{}
}

// wideMark returns the encoding that the byte-order mark at a body's start shows.
func wideMark(body []byte) wideText {
	for _, e := range wideEncodings {
		if bytes.HasPrefix(body, e.mark) {
			return e.wideText
		}
	}
	return wideText{}
}

// narrow appends the low byte of each code unit, leaving out a byte-order mark.
func (w wideText) narrow(dst, text []byte) []byte {
	if wideMark(text) == w {
		text = text[w.size:]
	}
	for i := int(w.low); i < len(text); i += int(w.size) {
		dst = append(dst, text[i])
	}
	return dst
}
