package keyword

import (
	"crypto/md5"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/transform"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A predicate is a step that only looks.
type predicate func(e *Evaluator, at *cursor) bool

func (p predicate) try(e *Evaluator, at *cursor, _ *frame) bool { return p(e, at) }

// parseRPC reads "program, version, procedure" of an ONC RPC call; "*" is any.
func parseRPC(b *builder, value string) error {
	arguments := split(value, ",")
	if len(arguments) == 0 || len(arguments) > 3 {
		return errors.New("expected program, version, procedure")
	}
	wanted := []int64{0, 2, -1, -1, -1} // a call, in version 2 of the protocol
	for i, argument := range arguments {
		if argument != "*" {
			var err error
			if wanted[2+i], err = parseInteger(argument); err != nil {
				return err
			}
		}
	}
	b.add(predicate(func(e *Evaluator, at *cursor) bool {
		start := 4 // the transaction's identifier
		if e.Flow != nil && e.Flow.Proto == traffic.ProtoTCP {
			start += 4 // the record's mark
		}
		if len(at.data) < start+4*len(wanted) {
			return false
		}
		for i, n := range wanted {
			if n >= 0 && n != int64(binary.BigEndian.Uint32(at.data[start+4*i:])) {
				return false
			}
		}
		return true
	}), traits{})
	return nil
}

func parseEntropy(b *builder, value string) error {
	var size, offset int
	var holds func(float64) bool
	err := eachArgument(value, func(name, value string) (err error) {
		switch name {
		case "bytes":
			size, err = parseInRange(value, 0, maxOffset)
		case "offset":
			offset, err = parseInRange(value, 0, maxOffset)
		case "value":
			holds, err = parseRealComparison(strings.ReplaceAll(value, " ", ""))
		default:
			err = unknownArgument(name)
		}
		return err
	})
	if err == nil && holds == nil {
		err = errors.New("expected a value")
	}
	b.add(predicate(func(_ *Evaluator, at *cursor) bool {
		data := transform.Slice(at.data, offset, size, true)
		return len(data) > 0 && holds(entropy(data))
	}), traits{})
	return err
}

// entropy returns Shannon's entropy, in bits a byte.
func entropy(data []byte) (bits float64) {
	var counts [256]int
	for _, c := range data {
		counts[c]++
	}
	for _, count := range counts {
		if count > 0 {
			share := float64(count) / float64(len(data))
			bits -= share * math.Log2(share)
		}
	}
	return bits
}

// parseRealComparison compares numbers from 0 to 8 to nine decimal places.
func parseRealComparison(text string) (func(float64) bool, error) {
	fixed := func(x float64) int64 { return int64(math.Round(x * 1e9)) }
	rest, negated := cutNegation(text)
	numbers := strings.TrimLeft(rest, "<>=")
	scaled := strings.Split(numbers, "-")
	for i, number := range scaled {
		x, err := strconv.ParseFloat(number, 64)
		if err != nil || !(x >= 0 && x <= 8) {
			return nil, fmt.Errorf("%q is not a number from 0 to 8", number)
		}
		scaled[i] = strconv.FormatInt(fixed(x), 10)
	}
	c, err := parseComparison(rest[:len(rest)-len(numbers)]+strings.Join(scaled, "-"), false)
	return func(x float64) bool { return c.holds(fixed(x)) != negated }, err
}

// digest is Snort 3's md5, sha256 and sha512: a stretch of the buffer must have a given hash.
type digest struct {
	sum               []byte
	length, offset    operand
	relative, negated bool
}

// parseDigest returns the parser of a hash of the given size in bytes.
func parseDigest(size int) parser {
	return func(b *builder, value string) error {
		s := new(digest)
		value, s.negated = cutNegation(value)
		text, arguments, err := cutQuoted(value)
		if err != nil {
			return err
		}
		s.sum, err = hex.DecodeString(strings.NewReplacer("|", "", " ", "").Replace(text))
		if err != nil || len(s.sum) != size {
			return fmt.Errorf("expected %d bytes in hexadecimal", size)
		}
		err = eachArgument(strings.TrimPrefix(arguments, ","), func(name, value string) (err error) {
			switch name {
			case "length":
				s.length, err = b.offsetOperand(value, 1)
			case "offset":
				s.offset, err = b.offsetOperand(value, 0)
			case "relative":
				s.relative = true
			default:
				err = unknownArgument(name)
			}
			return err
		})
		if err == nil && s.length == (operand{}) {
			err = errors.New("expected a length")
		}
		b.add(s, traits{relative: s.relative, moves: !s.negated, reads: s.length.variable | s.offset.variable})
		return err
	}
}

func (s *digest) anchors() (start, end bool) { return true, false }

func (s *digest) try(e *Evaluator, at *cursor, f *frame) bool {
	start := at.locate(s.offset.offset(e), s.relative)
	end := start + s.length.offset(e)
	if start < 0 || end > len(at.data) {
		return s.negated
	}
	e.work += end - start
	var equal bool
	switch data := at.data[start:end]; len(s.sum) {
	case md5.Size:
		equal = md5.Sum(data) == [md5.Size]byte(s.sum)
	case sha256.Size:
		equal = sha256.Sum256(data) == [sha256.Size]byte(s.sum)
	default:
		equal = sha512.Sum512(data) == [sha512.Size]byte(s.sum)
	}
	if !s.negated {
		f.start, f.pos = start, end
	}
	return equal != s.negated
}
