// Package transform rewrites a buffer before a rule's options see it, as Suricata's
// transform keywords ask. Its functions keep no state, so goroutines may share them.
package transform

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"

	"golang.org/x/net/publicsuffix"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
)

// A Func appends to out another form of data.
type Func func(out, data []byte) []byte

// Plain holds the transforms that take no arguments, by keyword.
var Plain = map[string]Func{
	"dotprefix": dotPrefix, "url_decode": urlDecode,
	"to_lowercase": mapBytes(ascii.Lower), "to_uppercase": mapBytes(ascii.Upper),
	"strip_whitespace": stripWhitespace, "compress_whitespace": compressWhitespace,
	"header_lowercase": headerLowercase, "strip_pseudo_headers": stripPseudoHeaders,
	"to_md5": toMD5, "to_sha1": toSHA1, "to_sha256": toSHA256,
	"domain": registeredDomain, "tld": topLevelDomain,
}

func dotPrefix(out, data []byte) []byte { return append(append(out, '.'), data...) }

func mapBytes(convert func(byte) byte) Func {
	return func(out, data []byte) []byte {
		for _, c := range data {
			out = append(out, convert(c))
		}
		return out
	}
}

func stripWhitespace(out, data []byte) []byte {
	for _, c := range data {
		if !ascii.IsSpace(c) {
			out = append(out, c)
		}
	}
	return out
}

func compressWhitespace(out, data []byte) []byte {
	for i, c := range data {
		if !ascii.IsSpace(c) || i == 0 || !ascii.IsSpace(data[i-1]) {
			out = append(out, c)
		}
	}
	return out
}

func urlDecode(out, data []byte) []byte {
	for i := 0; i < len(data); i++ {
		c := data[i]
		if c == '+' {
			c = ' '
		} else if c == '%' && i+2 < len(data) && isHex(data[i+1]) && isHex(data[i+2]) {
			c = byte(ascii.DigitValue(data[i+1])<<4 | ascii.DigitValue(data[i+2]))
			i += 2
		}
		out = append(out, c)
	}
	return out
}

func isHex(c byte) bool { return ascii.DigitValue(c) != ascii.NoDigit }

func headerLowercase(out, data []byte) []byte {
	inName := true
	for _, c := range data {
		if inName {
			c = ascii.Lower(c)
		}
		inName = c == '\n' || inName && c != ':'
		out = append(out, c)
	}
	return out
}

func stripPseudoHeaders(out, data []byte) []byte {
	for line := range bytes.Lines(data) {
		if line[0] != ':' {
			out = append(out, line...)
		}
	}
	return out
}

func toMD5(out, data []byte) []byte    { sum := md5.Sum(data); return append(out, sum[:]...) }
func toSHA1(out, data []byte) []byte   { sum := sha1.Sum(data); return append(out, sum[:]...) }
func toSHA256(out, data []byte) []byte { sum := sha256.Sum256(data); return append(out, sum[:]...) }

func registeredDomain(out, data []byte) []byte {
	domain, _ := publicsuffix.EffectiveTLDPlusOne(string(data)) // empty if there is none
	return append(out, domain...)
}

func topLevelDomain(out, data []byte) []byte {
	suffix, _ := publicsuffix.PublicSuffix(string(data))
	return append(out, suffix...)
}
