package keyword

import (
	"errors"
	"math"
	"math/bits"
)

// byteMath computes a variable from a number in the buffer.
//
// Snort masks the number first, fails where 32 bits overflow, and leaves the
// cursor. Suricata masks the result, wraps at 64 bits, and moves past the number.
type byteMath struct {
	field
	operation func(a, b uint64) (result uint64, exact bool)
	right     operand
	result    variableSet
	divides   bool
	suricata  bool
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
	s := &byteMath{operation: operations[named["oper"]], suricata: b.suricata()}
	if len(named) < 5 || s.operation == nil {
		return errors.New("expected bytes, offset, oper (one of + - * / << >>), rvalue and result")
	}
	var err1, err2, err3 error
	s.field, err1 = b.parseField(named["bytes"], named["offset"], rest, noMoreArguments)
	s.right, err2 = b.operand(named["rvalue"])
	s.result, err3 = b.define(named["result"])
	s.divides = named["oper"] == "/"
	t := s.traits(s.right)
	t.moves, t.defines = s.suricata, s.result
	b.add(s, t)
	return firstError(err1, err2, err3)
}

func (s *byteMath) try(e *Evaluator, at *cursor, f *frame) bool {
	n, from, ok := s.read(e, at)
	right := s.right.value(e)
	if !ok || s.divides && right == 0 {
		return false
	}
	if s.suricata {
		n, _ = s.operation(n, right)
		e.variables[s.result.first()] = s.masked(n)
		f.start, f.pos = from.start, from.end
		return true
	}
	n, exact := s.operation(s.masked(n), right)
	e.variables[s.result.first()] = n
	return exact && n <= math.MaxUint32
}
