package keyword

import "fmt"

// byteTest compares a number in the buffer.
type byteTest struct {
	field
	relation func(a, b uint64) bool
	negated  bool
	value    operand
}

// relations are the operators of byte_test and flowint.
var relations = map[string]func(a, b uint64) bool{
	"=":  func(a, b uint64) bool { return a == b },
	"==": func(a, b uint64) bool { return a == b },
	"!=": func(a, b uint64) bool { return a != b },
	"<":  func(a, b uint64) bool { return a < b },
	"<=": func(a, b uint64) bool { return a <= b },
	">":  func(a, b uint64) bool { return a > b },
	">=": func(a, b uint64) bool { return a >= b },
	"&":  func(a, b uint64) bool { return a&b != 0 },
	"^":  func(a, b uint64) bool { return a^b != 0 },
}

func parseByteTest(b *builder, value string) error {
	first, rest, err := positional(value, 4, "bytes, operator, value, offset")
	if err != nil {
		return err
	}
	operator, negated := cutNegation(first[1])
	if negated && operator == "" {
		operator = "="
	}
	s := &byteTest{relation: relations[operator], negated: negated}
	if s.relation == nil {
		return fmt.Errorf("unknown operator %q", first[1])
	}
	if s.value, err = b.operand(fromOctal(first[2])); err != nil {
		return err
	}
	s.field, err = b.parseField(testSyntax, first[0], first[3], rest, noMoreArguments)
	b.add(s, s.traits(s.value))
	return err
}

func (s *byteTest) try(e *Evaluator, at *cursor, _ *frame) bool {
	n, _, ok := s.read(e, at)
	return ok && s.relation(s.masked(n), s.value.value(e)) != s.negated
}
