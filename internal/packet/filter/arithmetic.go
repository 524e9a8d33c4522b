package filter

import (
	"math"
	"strconv"
	"strings"
)

var comparisons = map[string]func(a, b uint32) bool{
	"=": func(a, b uint32) bool { return a == b }, "!=": func(a, b uint32) bool { return a != b },
	"<": func(a, b uint32) bool { return a < b }, "<=": func(a, b uint32) bool { return a <= b },
	">": func(a, b uint32) bool { return a > b }, ">=": func(a, b uint32) bool { return a >= b },
}

// operators holds those of arithmetic, which is unsigned and 32 bits wide. libpcap's grammar gives
// % and ^ no precedence, so each takes the one value before it and all that follows:
// a*b%c+d is a*(b%(c+d)).
var operators = map[string]struct {
	precedence int
	apply      func(a, b uint32) uint32
}{
	"%":  {0, func(a, b uint32) uint32 { return a % b }},
	"^":  {0, func(a, b uint32) uint32 { return a ^ b }},
	"|":  {1, func(a, b uint32) uint32 { return a | b }},
	"&":  {2, func(a, b uint32) uint32 { return a & b }},
	"<<": {3, func(a, b uint32) uint32 { return a << b }},
	">>": {3, func(a, b uint32) uint32 { return a >> b }},
	"+":  {4, func(a, b uint32) uint32 { return a + b }},
	"-":  {4, func(a, b uint32) uint32 { return a - b }},
	"*":  {5, func(a, b uint32) uint32 { return a * b }},
	"/":  {5, func(a, b uint32) uint32 { return a / b }},
}

// A quantity is a value that only some frames have: tcp[13] needs TCP.
type quantity struct {
	value value
	needs []test
}

// startsComparison tells "(len + 4) > 80" from "(tcp or udp)", and "80 < len" from the end of
// "port 79 or 80", by what follows the parenthesis or the number.
func (p *parser) startsComparison() bool {
	if p.peek(0) == "len" || p.peek(0) == "-" || p.peek(1) == "[" {
		return true
	}
	after := 1
	if p.peek(0) == "(" {
		for depth := 1; depth > 0 && p.peek(after) != ""; after++ {
			switch p.peek(after) {
			case "(":
				depth++
			case ")":
				depth--
			}
		}
	} else if _, ok := parseNumber(p.peek(0)); !ok {
		return false
	}
	return comparisons[p.peek(after)] != nil || operators[p.peek(after)].apply != nil
}

func (p *parser) comparison() test {
	left := p.arithmetic(1)
	holds := comparisons[p.peek(0)]
	if holds == nil {
		p.unexpected(`a comparison such as "=" or ">"`)
	}
	p.take()
	right := p.arithmetic(1)
	return allOf(allOf(left.needs...), allOf(right.needs...), func(f *frame) bool { return holds(left.value(f), right.value(f)) })
}

// arithmetic reads values between operators of at least the given precedence.
func (p *parser) arithmetic(precedence int) quantity {
	left := p.signed()
	for operators[p.peek(0)].precedence >= precedence {
		left = p.operation(left)
	}
	return left
}

func (p *parser) signed() quantity {
	if p.accept("-") {
		inner := p.signed()
		return quantity{func(f *frame) uint32 { return -inner.value(f) }, inner.needs}
	}
	q := p.atom()
	if p.peek(0) == "%" || p.peek(0) == "^" {
		return p.operation(q)
	}
	return q
}

// operation reads an operator and its right side.
func (p *parser) operation(left quantity) quantity {
	t := p.take()
	operator, divides := operators[t.text], t.text == "/" || t.text == "%"
	if divides && p.peek(0) == "0" {
		p.fail(t, "division by zero")
	}
	right := p.arithmetic(operator.precedence + 1)
	// libpcap drops what the right side needs, so "len - tcp[12] > 0" also reads packets of UDP.
	return quantity{needs: left.needs, value: func(f *frame) uint32 {
		a, b := left.value(f), right.value(f)
		if divides && b == 0 {
			f.abort(Rejected)
			return 0
		}
		return operator.apply(a, b)
	}}
}

func (p *parser) atom() quantity {
	switch {
	case p.accept("len"):
		return quantity{value: wireLength}
	case p.accept("("):
		inner := p.arithmetic(1)
		p.expect(")")
		return inner
	case isProtocol(p.peek(0)):
		return p.headerBytes()
	}
	return quantity{value: constant(p.number(math.MaxUint32))}
}

// headerBytes reads protocol[offset] or protocol[offset:size].
func (p *parser) headerBytes() quantity {
	name := p.take()
	p.expect("[")
	offset, size := p.arithmetic(1), 1
	if p.accept(":") {
		t := p.tokens[p.next]
		if size = int(p.number(math.MaxInt32)); size != 1 && size != 2 && size != 4 {
			p.fail(t, "the size must be 1, 2 or 4")
		}
	}
	p.expect("]")

	var header func(*frame) int
	switch l := p.layer; {
	case name.text == "ether":
		header = l.linkStart
	case etherTypes[name.text] != 0:
		header, offset.needs = l.start, append(offset.needs, l.is(name.text))
	case name.text == "icmp6":
		header, offset.needs = l.afterIPv6, append(offset.needs, l.overIPv6(ipProtocols[name.text].number))
	default: // as in tcpdump, tcp[13] and its like are for IPv4 only
		header, offset.needs = l.transportStart, append(offset.needs, l.overIPv4(ipProtocols[name.text].number))
	}
	return quantity{func(f *frame) uint32 { return f.load(header(f)+int(offset.value(f)), size) }, offset.needs}
}

// parseNumber reads a number as C writes it, or the name of one.
func parseNumber(text string) (uint32, bool) {
	if n, ok := constants[text]; ok {
		return n, true
	}
	n, err := strconv.ParseUint(text, 0, 32)
	return uint32(n), err == nil && !strings.Contains(text, "_")
}
