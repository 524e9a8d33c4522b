package mimepart

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

type transferKind uint8

const (
	verbatim transferKind = iota
	base64Text
	quotedPrintable
	uuencoded
)

// transferDecoder undoes a Content-Transfer-Encoding line by line. Like mail programs,
// and unlike the standard library, it passes over whatever does not belong.
type transferDecoder struct {
	kind    transferKind
	bits    uint32 // base64 and uuencode: not yet a whole byte
	count   uint8
	begun   bool // uuencode: within the data
	foreign bool // base64: the last line had a character from outside the alphabet
	lost    bool // base64: after a gap, the groups of four characters are unknown until the next line
}

func (d *transferDecoder) coding() traffic.Coding {
	switch d.kind {
	case verbatim:
		return traffic.Verbatim
	case quotedPrintable:
		return traffic.Escaped
	}
	return traffic.Opaque
}

func decoderNamed(name []byte) transferDecoder {
	switch {
	case header.Index(name, "base64") >= 0:
		return transferDecoder{kind: base64Text}
	case header.Index(name, "quoted-printable") >= 0:
		return transferDecoder{kind: quotedPrintable}
	case header.Index(name, "uue") >= 0:
		return transferDecoder{kind: uuencoded}
	}
	return transferDecoder{}
}

func (d *transferDecoder) lose() { d.count, d.lost = 0, true }

// decode appends the content of one line, or of a stretch of it, to dst.
// It reports whether the line end is content too.
func (d *transferDecoder) decode(dst, text []byte, ends bool) (decoded []byte, breaks bool) {
	switch d.kind {
	case base64Text:
		if d.lost {
			d.lost = !ends
			return dst, false
		}
		return d.base64(dst, text), false
	case quotedPrintable:
		soft := false
		if ends {
			text, soft = bytes.CutSuffix(bytes.TrimRight(text, " \t"), []byte{'='})
		}
		return unquote(dst, text), !soft
	case uuencoded:
		return d.uudecode(dst, text), false
	}
	return append(dst, text...), true
}

// rejects reports whether a line that has just been decoded is no text of the encoding.
func (d *transferDecoder) rejects(text []byte) bool {
	switch d.kind {
	case base64Text:
		return d.foreign
	case uuencoded:
		return !d.begun && len(text) > 0 && string(text) != "end"
	}
	return false
}

// yield returns how many bytes the first n of text would give. It overwrites room, and leaves d as it is.
func (d *transferDecoder) yield(room, text []byte, n int) int {
	if i := bytes.LastIndexByte(text[:n], '='); d.kind == quotedPrintable && i >= 0 && n-i < len("=XX") {
		n = i
	}
	trial := *d
	decoded, _ := trial.decode(room, text[:n], false)
	return len(decoded)
}

const notBase64 = 64

var base64Values = func() (values [256]byte) {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	for c := range values {
		values[c] = notBase64
	}
	for i, c := range alphabet {
		values[c] = byte(i)
	}
	return values
}()

func (d *transferDecoder) base64(dst, text []byte) []byte {
	d.foreign = false
	for _, c := range bytes.TrimSpace(text) {
		if value := base64Values[c]; value != notBase64 {
			dst = d.sextet(dst, value)
		} else if c == '=' {
			d.count = 0
		} else {
			d.foreign = true
		}
	}
	return dst
}

func (d *transferDecoder) sextet(dst []byte, value byte) []byte {
	d.bits = d.bits<<6 | uint32(value)
	if d.count += 6; d.count < 8 {
		return dst
	}
	d.count -= 8
	return append(dst, byte(d.bits>>d.count))
}

func (d *transferDecoder) uudecode(dst, text []byte) []byte {
	if !d.begun || len(text) == 0 || string(text) == "end" {
		d.begun = bytes.HasPrefix(text, []byte("begin ")) || d.begun && len(text) == 0
		return dst
	}
	end := len(dst) + int((text[0]-' ')&63)
	d.count = 0
	for _, c := range text[1:] {
		dst = d.sextet(dst, (c-' ')&63)
	}
	return dst[:min(len(dst), end)]
}

func unquote(dst, text []byte) []byte {
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '=' {
			if decoded, ok := header.HexByte(text[i+1:]); ok {
				c, i = decoded, i+2
			}
		}
		dst = append(dst, c)
	}
	return dst
}
