package keyword

import (
	"errors"
	"math"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
)

// byteMath computes a variable from a number in the buffer.
//
// Snort masks the number first, computes in 32 bits, and leaves the
// cursor. Suricata masks the result, wraps at 64 bits, and moves past the number.
type byteMath struct {
	field
	operation func(a, b uint64) (result uint64, exact bool)
	right     operand
	result    variableSet
	divides   bool
	wide      bool // as in Suricata
	wraps     bool // at 32 bits, instead of failing
}

var operations = map[string]func(a, b uint64) (uint64, bool){
	"+":  func(a, b uint64) (uint64, bool) { return a + b, a+b >= a },
	"-":  func(a, b uint64) (uint64, bool) { return a - b, a >= b },
	"*":  func(a, b uint64) (uint64, bool) { high, low := bits.Mul64(a, b); return low, high == 0 },
	"/":  func(a, b uint64) (uint64, bool) { return a / max(b, 1), true },
	"<<": func(a, b uint64) (uint64, bool) { return a << b, true },
	">>": func(a, b uint64) (uint64, bool) { return a >> b, true },
}

func parseByteMath(b *builder, value string) error {
	named := map[string]string{}
	var rest []string
	for _, argument := range split(value, ",") {
		switch name, value := cutWord(argument); name {
		case "bytes", "offset", "oper", "rvalue", "result":
			named[name] = value
		default:
			rest = append(rest, argument)
		}
	}
	s := &byteMath{operation: operations[named["oper"]], wide: b.has(dialect.Math64Bits)}
	if len(named) < 5 || s.operation == nil {
		return errors.New("expected bytes, offset, oper (one of + - * / << >>), rvalue and result")
	}
	var err1, err2, err3 error
	s.field, err1 = b.parseField(mathSyntax, named["bytes"], named["offset"], rest, noMoreArguments)
	s.right, err2 = b.operand(b.octalIf(dialect.OctalMath, named["rvalue"]))
	s.result, err3 = b.define(named["result"])
	s.divides = named["oper"] == "/"
	s.wraps = named["oper"] == "<<" || named["oper"] == "*" && b.has(dialect.ProductWraps)
	t := s.traits(s.right)
	t.moves, t.defines = s.wide, s.result
	b.add(s, t)
	return firstError(err1, err2, err3)
}

func (s *byteMath) try(e *Evaluator, at *cursor, f *frame) bool {
	n, from, ok := s.read(e, at)
	right := s.right.value(e)
	if !ok || s.divides && right == 0 {
		return false
	}
	if s.wide {
		n, _ = s.operation(n, right)
		e.variables[s.result.first()] = s.masked(n)
		f.start, f.pos = from.start, from.end
		return true
	}
	n, exact := s.operation(s.masked(n), right)
	e.variables[s.result.first()] = n & math.MaxUint32
	return s.wraps || exact && n <= math.MaxUint32
}
