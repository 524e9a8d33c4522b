package keyword

import (
	"encoding/hex"
	"errors"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/transform"
)

// A derivation is a [transform.Func] that may use the Evaluator's working memory.
type derivation func(e *Evaluator, out, data []byte) []byte

// transformBy applies t to the sticky buffer, for the options that follow.
func (b *builder) transformBy(t transform.Func) error {
	return b.deriveBy(func(_ *Evaluator, out, data []byte) []byte { return t(out, data) })
}

func (b *builder) deriveBy(t derivation) error {
	source := b.payloadView()
	if b.sticky != nil {
		source = b.sticky.view
	}
	if source == nil {
		return errors.New("base64_data cannot be transformed")
	}
	option := b.rule.Options[b.option]
	v := *source
	v.name, v.source, v.derive = source.name+"; "+strings.TrimSuffix(option.Name+":"+option.Value, ":"), source, t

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
func plainTransform(t transform.Func) parser {
	return func(b *builder, value string) error {
		if value != "" {
			return errNoValue
		}
		return b.transformBy(t)
	}
}

func parseFromBase64(b *builder, value string) error {
	var s base64Decode
	return firstError(eachArgument(value, s.setArgument), b.transformBy(func(out, data []byte) []byte {
		return s.appendDecoded(out, data, s.offset)
	}))
}

func parseXOR(b *builder, value string) error {
	var x transform.XOR
	err := eachArgument(value, func(name, value string) (err error) {
		switch name {
		case "offset":
			x.Start, err = parseInRange(value, 0, maxOffset)
		case "extract":
			size, offset := cutWord(value)
			var offsetErr error
			x.KeySize, err = parseInRange(size, 1, 255)
			x.KeyStart, offsetErr = parseInRange(offset, 0, maxOffset)
			err = firstError(err, offsetErr)
		default:
			x.Key, err = hex.DecodeString(unquote(name + value))
		}
		return err
	})
	if err != nil || len(x.Key) == 0 && x.KeySize == 0 {
		return errors.New(`expected a key in hexadecimal or "extract BYTES OFFSET", perhaps after "offset N,"`)
	}
	return b.transformBy(x.Apply)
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
	return firstError(err, b.transformBy(transform.Subslice(offset, size, truncate)))
}

// maxInflated is the largest max-size of gunzip and zlib_deflate.
const maxInflated = 16 << 20

// decompression returns the parser of a transform that decompresses.
func decompression(upTo func(limit int) transform.Func) parser {
	return func(b *builder, value string) error {
		limit := 1024
		err := eachArgument(value, func(name, value string) (err error) {
			if name != "max-size" {
				return unknownArgument(name)
			}
			limit, err = parseInRange(value, 1, maxInflated)
			return err
		})
		return firstError(err, b.transformBy(upTo(limit)))
	}
}

func parsePCRETransform(b *builder, value string) error {
	extractor, err := b.compiler.Patterns.Extractor(unquote(value))
	if err != nil {
		return err
	}
	b.Patterns = append(b.Patterns, extractor.Pattern)
	return b.deriveBy(func(e *Evaluator, out, data []byte) []byte {
		if group, found := e.PCRE.Extract(extractor, data); found {
			data = group
		}
		return append(out, data...)
	})
}
