package keyword

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"golang.org/x/net/publicsuffix"
)

// A transform appends to out another form of a buffer.
type transform func(e *Evaluator, out, data []byte) []byte

// transformBy applies t to the sticky buffer, for the options that follow.
func (b *builder) transformBy(t transform) error {
	source := b.payloadView()
	if b.sticky != nil {
		source = b.sticky.view
	}
	if source == nil {
		return errors.New("base64_data cannot be transformed")
	}
	option := b.rule.Options[b.option]
	v := *source
	v.name, v.source, v.transform = source.name+"; "+strings.TrimSuffix(option.Name+":"+option.Value, ":"), source, t

	before := b.sticky
	b.sticky = b.newClause(b.view(v))
	b.sticky.option = b.option
	if before != nil {
		b.sticky.side = before.side
		if !slices.ContainsFunc(b.steps, func(n node) bool { return n.clause == before }) {
			before.option = -1
		}
	}
	return nil
}

// plainTransform returns the parser of a transform that has no arguments.
func plainTransform(t func(out, data []byte) []byte) parser {
	return func(b *builder, value string) error {
		if value != "" {
			return errNoValue
		}
		return b.transformBy(func(_ *Evaluator, out, data []byte) []byte { return t(out, data) })
	}
}

func dotPrefix(out, data []byte) []byte { return append(append(out, '.'), data...) }

func mapBytes(convert func(byte) byte) func(out, data []byte) []byte {
	return func(out, data []byte) []byte {
		for _, c := range data {
			out = append(out, convert(c))
		}
		return out
	}
}

func stripWhitespace(out, data []byte) []byte {
	for _, c := range data {
		if !isSpace(c) {
			out = append(out, c)
		}
	}
	return out
}

func compressWhitespace(out, data []byte) []byte {
	for i, c := range data {
		if !isSpace(c) || i == 0 || !isSpace(data[i-1]) {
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
		} else if c == '%' && i+2 < len(data) && digitValue(data[i+1]) < 16 && digitValue(data[i+2]) < 16 {
			c = byte(digitValue(data[i+1])<<4 | digitValue(data[i+2]))
			i += 2
		}
		out = append(out, c)
	}
	return out
}

func headerLowercase(out, data []byte) []byte {
	inName := true
	for _, c := range data {
		if inName {
			c = toLower(c)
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

func parseFromBase64(b *builder, value string) error {
	var s base64Decode
	return firstError(eachArgument(value, s.setArgument), b.transformBy(func(_ *Evaluator, out, data []byte) []byte {
		return s.appendDecoded(out, data, s.offset)
	}))
}

func parseXOR(b *builder, value string) error {
	var fixed []byte
	var start, keySize, keyStart int
	err := eachArgument(value, func(name, value string) (err error) {
		switch name {
		case "offset":
			start, err = parseInRange(value, 0, maxOffset)
		case "extract":
			size, offset := cutWord(value)
			var offsetErr error
			keySize, err = parseInRange(size, 1, 255)
			keyStart, offsetErr = parseInRange(offset, 0, maxOffset)
			err = firstError(err, offsetErr)
		default:
			fixed, err = hex.DecodeString(unquote(name + value))
		}
		return err
	})
	if err != nil || len(fixed) == 0 && keySize == 0 {
		return errors.New(`expected a key in hexadecimal or "extract BYTES OFFSET", perhaps after "offset N,"`)
	}
	return b.transformBy(func(_ *Evaluator, out, data []byte) []byte {
		key := fixed
		if keySize > 0 && keyStart+keySize <= len(data) {
			key = data[keyStart : keyStart+keySize]
		}
		for i, c := range data {
			if i >= start && len(key) > 0 {
				c ^= key[(i-start)%len(key)]
			}
			out = append(out, c)
		}
		return out
	})
}

func parseSubslice(b *builder, value string) error {
	arguments := split(value, ",")
	truncate := len(arguments) > 1 && arguments[len(arguments)-1] == "truncate"
	if truncate {
		arguments = arguments[:len(arguments)-1]
	}
	if len(arguments) == 0 || len(arguments) > 2 {
		return errors.New("expected an offset, then perhaps a size and truncate")
	}
	offset, err := parseInRange(arguments[0], -maxOffset, maxOffset)
	size := 0
	if err == nil && len(arguments) == 2 {
		size, err = parseInRange(arguments[1], -maxOffset, maxOffset)
	}
	return firstError(err, b.transformBy(func(_ *Evaluator, out, data []byte) []byte {
		return append(out, subslice(data, offset, size, truncate)...)
	}))
}

// subslice counts a negative start, and a size that is not positive, from the end.
func subslice(data []byte, start, size int, truncate bool) []byte {
	if start < 0 {
		start += len(data)
	}
	if truncate {
		start = max(start, 0)
	}
	end := start + size
	if size <= 0 {
		end = len(data) + size
	}
	if truncate {
		end = min(end, len(data))
	}
	if start < 0 || end < start || end > len(data) {
		return nil
	}
	return data[start:end]
}

// maxInflated is the largest max-size of gunzip and zlib_deflate.
const maxInflated = 16 << 20

func gunzip(r io.Reader) (io.Reader, error)  { return gzip.NewReader(r) }
func inflate(r io.Reader) (io.Reader, error) { return zlib.NewReader(r) }

// decompression returns the parser of a transform that decompresses.
func decompression(open func(io.Reader) (io.Reader, error)) parser {
	return func(b *builder, value string) error {
		limit := 1024
		err := eachArgument(value, func(name, value string) (err error) {
			if name != "max-size" {
				return unknownArgument(name)
			}
			limit, err = parseInRange(value, 1, maxInflated)
			return err
		})
		return firstError(err, b.transformBy(func(_ *Evaluator, out, data []byte) []byte {
			r, err := open(bytes.NewReader(data))
			if err != nil {
				return out
			}
			buffer := bytes.NewBuffer(out)
			_, _ = buffer.ReadFrom(io.LimitReader(r, int64(limit))) // what precedes a fault is still inspected
			return buffer.Bytes()
		}))
	}
}
