package keyword

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/ascii"
	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
)

// maxDigits is the longest number that can be read as text: 64 bits in octal, and a sign.
const maxDigits = 23

// A field is a number in the buffer, as byte_test and its family describe it.
type field struct {
	size, offset operand
	relative     bool
	order        byteOrder
	isText       bool
	base         uint64 // of text; 0 lets its prefix decide
	mask         uint64
	// shortText lets a text be cut short by the buffer's end, and narrowText fails it beyond 32 bits.
	shortText, narrowText bool
}

type byteOrder uint8

const (
	bigEndian byteOrder = iota
	littleEndian
	dceEndian // as the DCE/RPC header says
)

// A fieldSyntax says how one keyword of the family differs from the others.
type fieldSyntax struct {
	octalOffset, hexMask dialect.Trait
	decimal              bool // a string with no base is decimal in every dialect
}

var (
	testSyntax    = fieldSyntax{dialect.OctalTestOffset, dialect.HexMask, false}
	jumpSyntax    = fieldSyntax{dialect.OctalNumbers, dialect.HexMask, false}
	extractSyntax = fieldSyntax{dialect.OctalNumbers, dialect.HexMask, true}
	mathSyntax    = fieldSyntax{dialect.OctalMath, dialect.HexMathMask, true}
)

// parseField reads a field's size and offset, and the arguments that all the
// family has. It hands the others to more.
func (b *builder) parseField(s fieldSyntax, size, offset string, arguments []string, more func(name, value string) error) (field, error) {
	var f field
	size, offset = b.octalIf(dialect.OctalNumbers, size), b.octalIf(s.octalOffset, offset)
	var err1, err2 error
	f.size, err1 = b.offsetOperand(size, 0)
	f.offset, err2 = b.offsetOperand(offset, -maxOffset)
	if err := firstError(err1, err2); err != nil {
		return f, err
	}
	for _, argument := range arguments {
		name, value := cutWord(argument)
		if name == "bitmask" && !strings.HasPrefix(strings.ToLower(value), "0x") && b.has(s.hexMask) {
			value = "0x" + value
		}
		known, err := f.setArgument(name, value)
		if !known {
			err = more(name, b.octalIf(dialect.OctalNumbers, value))
		}
		if err != nil {
			return f, err
		}
	}
	if f.isText {
		f.shortText = b.has(dialect.ShortText)
		f.narrowText = (f.size.constant > 8 || f.size.variable != 0) && b.has(dialect.Text32Bits)
		if f.base == 0 && (s.decimal || b.has(dialect.DecimalText)) {
			f.base = 10
		}
	}
	if f.order == dceEndian {
		b.needNumber(dcerpc.LittleEndian)
	}
	if f.size.constant > f.maxSize() {
		return f, fmt.Errorf("cannot read a number of %d bytes: the most is %d", f.size.constant, f.maxSize())
	}
	return f, nil
}

func (f *field) maxSize() int64 {
	if f.isText {
		return maxDigits
	}
	return 8
}

func (f *field) setArgument(name, value string) (known bool, err error) {
	if name == "endian" || name == "string" && value != "" {
		f.isText = f.isText || name == "string"
		return f.setArgument(strings.ToLower(value), "")
	}
	switch name {
	case "relative":
		f.relative = true
	case "big":
		f.order = bigEndian
	case "little":
		f.order = littleEndian
	case "dce":
		f.order = dceEndian
	case "string":
		f.isText = true
	case "hex":
		f.base = 16
	case "dec":
		f.base = 10
	case "oct":
		f.base = 8
	case "bitmask":
		var mask int64
		if mask, err = parseInteger(fromOctal(value)); err == nil && mask == 0 {
			err = errors.New("the bitmask is 0")
		}
		f.mask = uint64(mask)
	default:
		return false, nil
	}
	return true, err
}

func noMoreArguments(name, _ string) error { return unknownArgument(name) }

func (f *field) traits(more ...operand) traits {
	t := traits{relative: f.relative, reads: f.size.variable | f.offset.variable}
	for _, o := range more {
		t.reads |= o.variable
	}
	return t
}

func (f *field) anchors() (start, end bool) { return true, false }

// read returns the number, unmasked, and the stretch that it was read from.
func (f *field) read(e *Evaluator, at *cursor) (n uint64, from span, ok bool) {
	start, size := at.locate(f.offset.offset(e), f.relative), f.size.offset(e)
	if f.isText && f.shortText {
		size = min(size, len(at.data)-start)
	}
	if start < 0 || size < 0 || int64(size) > f.maxSize() || start+size > len(at.data) {
		return 0, span{}, false
	}
	data := at.data[start : start+size]
	switch {
	case f.isText && size > 0:
		n, size = parseDigits(data, f.base)
		return n, span{start, start + size}, size > 0 && (n <= math.MaxUint32 || !f.narrowText)
	case f.isLittle(e):
		for i, c := range data {
			n |= uint64(c) << (8 * i)
		}
	default:
		for _, c := range data {
			n = n<<8 | uint64(c)
		}
	}
	return n, span{start, start + size}, true
}

func (f *field) isLittle(e *Evaluator) bool {
	if f.order != dceEndian {
		return f.order == littleEndian
	}
	little, _ := e.number(dcerpc.LittleEndian)
	return little != 0
}

// masked keeps the bits of the mask, shifted down past its trailing zeros.
func (f *field) masked(n uint64) uint64 {
	if f.mask == 0 {
		return n
	}
	return n & f.mask >> bits.TrailingZeros64(f.mask)
}

// parseDigits reads a number as C's strtoul does, and returns the bytes used: 0 if there is none.
func parseDigits(text []byte, base uint64) (n uint64, used int) {
	i := 0
	for i < len(text) && ascii.IsSpace(text[i]) {
		i++
	}
	if i < len(text) && text[i] == '+' {
		i++
	}
	zero := i < len(text) && text[i] == '0'
	switch {
	case (base == 0 || base == 16) && zero && i+2 < len(text) &&
		ascii.Lower(text[i+1]) == 'x' && ascii.DigitValue(text[i+2]) != ascii.NoDigit:
		base, i = 16, i+2
	case base == 0 && zero:
		base = 8
	case base == 0:
		base = 10
	}
	for ; i < len(text) && uint64(ascii.DigitValue(text[i])) < base; i++ {
		digit := uint64(ascii.DigitValue(text[i]))
		if n > (math.MaxUint64-digit)/base {
			return 0, 0
		}
		n, used = n*base+digit, i+1
	}
	return n, used
}

// scaling is the multiplier and alignment of byte_jump and byte_extract.
type scaling struct{ multiplier, align int }

func (s *scaling) setArgument(name, value string) (err error) {
	switch {
	case name == "multiplier":
		s.multiplier, err = parseInRange(value, 1, 65535)
	case name == "align" && value == "":
		s.align = 4
	case name == "align":
		s.align, err = parseInRange(value, 1, 8)
	default:
		err = unknownArgument(name)
	}
	return err
}

func (s scaling) apply(n uint64) uint64 {
	n *= uint64(max(s.multiplier, 1))
	if align := uint64(s.align); align > 1 {
		n += (align - n%align) % align
	}
	return n
}

// positional splits a value into its first count arguments and the rest.
func positional(value string, count int, usage string) (first, rest []string, err error) {
	arguments := split(value, ",")
	if len(arguments) < count {
		return nil, nil, errors.New("expected " + usage)
	}
	return arguments[:count], arguments[count:], nil
}
