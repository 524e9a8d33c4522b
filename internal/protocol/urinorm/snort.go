package urinorm

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

// SnortText decodes percent escapes twice, as Snort does in headers, cookies and bodies.
// In the first round "%%" is a percent sign, and an escaped UTF-8 sequence becomes one byte:
// its code if that fits, else 0xFF.
func SnortText(dst, text []byte) []byte {
	start := len(dst)
	for {
		i := bytes.IndexByte(text, '%')
		if i < 0 {
			dst = append(dst, text...)
			return append(dst[:start], unescapeInPlace(dst[start:])...)
		}
		c, size := snortEscape(text[i:])
		dst = append(append(dst, text[:i]...), c)
		text = text[i+size:]
	}
}

// SnortComponent is SnortText for a part of a URI, where '\' is '/' and '+' is a space.
func SnortComponent(dst, component []byte) []byte {
	start := len(dst)
	dst = SnortText(dst, component)
	replace(dst[start:], '\\', '/')
	replace(dst[start:], '+', ' ')
	return dst
}

// SnortURI normalizes a target's path, query and fragment, and folds the path if asked to.
func SnortURI(dst []byte, p Parts, fold bool) []byte {
	if p.Path == nil {
		return append(dst, p.Local...)
	}
	start := len(dst)
	if dst = SnortComponent(dst, p.Path); fold {
		dst = dst[:start+len(Fold(dst[start:]))]
	}
	if p.Query != nil {
		dst = SnortComponent(append(dst, '?'), p.Query)
	}
	if p.Fragment != nil {
		dst = SnortComponent(append(dst, '#'), p.Fragment)
	}
	return dst
}

// snortEscape decodes the escape at the start of text and says how long it is.
func snortEscape(text []byte) (c byte, size int) {
	const escapeSize = len("%00")
	var run [3]byte
	n := 0
	for n < len(run) && n*escapeSize < len(text) && text[n*escapeSize] == '%' {
		c, ok := header.HexByte(text[n*escapeSize+1:])
		if !ok {
			break
		}
		run[n] = c
		if n++; run[0] < 0xc0 {
			break
		}
	}
	switch code, length := sequence(run[:n]); {
	case length > 0:
		return byte(min(code, 0xff)), length * escapeSize
	case n > 0:
		return run[0], escapeSize
	case len(text) > 1 && text[1] == '%':
		return '%', 2
	}
	return '%', 1
}

func unescapeInPlace(text []byte) []byte {
	first := bytes.IndexByte(text, '%')
	if first < 0 {
		return text
	}
	out, rest := text[:first], text[first:]
	for len(rest) > 0 {
		c, size := byte('%'), 1
		if decoded, ok := header.HexByte(rest[1:]); ok {
			c, size = decoded, len("%00")
		}
		plain, _, _ := bytes.Cut(rest[size:], []byte{'%'})
		out, rest = append(append(out, c), plain...), rest[size+len(plain):]
	}
	return out
}
