package urinorm

import (
	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

// SuricataURI normalizes a target from its path on. Escapes, "%u" ones too, are decoded once;
// in the path, '\' is '/', UTF-8 is narrowed to bytes, and the segments are folded.
func SuricataURI(dst []byte, p Parts) []byte {
	if p.Scheme != nil && p.Path == nil {
		return dst
	}
	path, query, fragment := SplitLocal(p.Local)
	start := len(dst)
	dst = suricataText(dst, path)
	path = narrowInPlace(dst[start:])
	replace(path, '\\', '/')
	dst = dst[:start+len(Fold(path))]
	if query != nil {
		dst = suricataText(append(dst, '?'), query)
	}
	if fragment != nil {
		dst = suricataText(append(dst, '#'), fragment)
	}
	return dst
}

func suricataText(dst, text []byte) []byte {
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '%' {
			if decoded, ok := header.HexByte(text[i+1:]); ok {
				c, i = decoded, i+2
			} else if code, ok := unicodeEscape(text[i+1:]); ok {
				c, i = narrow(code), i+5
			}
		}
		dst = append(dst, c)
	}
	return dst
}

func unicodeEscape(text []byte) (rune, bool) {
	if len(text) < len("u0000") || ascii.Lower(text[0]) != 'u' {
		return 0, false
	}
	code, digits := header.Number(text[1:5], 16)
	return rune(code), digits == 4
}

func narrowInPlace(text []byte) []byte {
	out := text[:0]
	for i := 0; i < len(text); i++ {
		c := text[i]
		if code, size := sequence(text[i:]); size > 0 {
			c, i = narrow(code), i+size-1
		}
		out = append(out, c)
	}
	return out
}

// narrow maps a code point to the byte that a Windows server would take it for.
func narrow(code rune) byte {
	switch {
	case code <= 0xff:
		return byte(code)
	case '！' <= code && code <= '～':
		return byte(code - '！' + '!')
	case code == '⁄' || code == '∕':
		return '/'
	case code == '∖':
		return '\\'
	}
	return '?'
}
