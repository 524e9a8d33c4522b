package keyword

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/typo"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
)

// maxOffset is past the end of any buffer, and small enough to add a few of.
const maxOffset = 1 << 28

var errNoValue = errors.New("takes no value")

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// split cuts a value at a separator, and trims the parts. An empty value has none.
func split(value, separator string) []string {
	if strings.TrimSpace(value) == "" {
		return nil
	}
	parts := strings.Split(value, separator)
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	return parts
}

// cutWord splits an argument such as "offset 4" into its name, in lower case, and its value.
func cutWord(argument string) (name, value string) {
	argument = strings.TrimSpace(argument)
	if i := strings.IndexAny(argument, " \t"); i >= 0 {
		return strings.ToLower(argument[:i]), strings.TrimSpace(argument[i:])
	}
	return strings.ToLower(argument), ""
}

// eachArgument calls use for each "name value" in a list with commas.
func eachArgument(list string, use func(name, value string) error) error {
	for _, argument := range split(list, ",") {
		if err := use(cutWord(argument)); err != nil {
			return err
		}
	}
	return nil
}

// unknownArgument suggests the nearest of the known ones, if any are given.
func unknownArgument(name string, known ...string) error {
	return fmt.Errorf("unknown argument %q%s", name, typo.Hint("", name, slices.Values(known)))
}

// cutNegation removes a leading "!".
func cutNegation(value string) (rest string, negated bool) {
	rest, negated = strings.CutPrefix(strings.TrimSpace(value), "!")
	return strings.TrimSpace(rest), negated
}

// unquote removes the quotes around a value, if it has any.
func unquote(value string) string {
	value = strings.TrimSpace(value)
	if len(value) >= 2 && value[0] == '"' && value[len(value)-1] == '"' {
		return value[1 : len(value)-1]
	}
	return value
}

// cutQuoted splits `"text" rest` at the last quote.
func cutQuoted(value string) (text, rest string, err error) {
	end := strings.LastIndexByte(value, '"')
	if end <= 0 || value[0] != '"' {
		return "", "", errors.New("expected a string in quotes")
	}
	return value[1:end], strings.TrimSpace(value[end+1:]), nil
}

// parseInteger reads a number in decimal, or in hexadecimal after 0x. One of
// 64 bits comes back as the same bits.
func parseInteger(text string) (int64, error) {
	digits, negative := strings.CutPrefix(strings.TrimPrefix(strings.TrimSpace(text), "+"), "-")
	base := 10
	if len(digits) > 2 && strings.EqualFold(digits[:2], "0x") {
		digits, base = digits[2:], 16
	}
	n, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	if negative {
		return -int64(n), nil
	}
	return int64(n), nil
}

// parseInRange reads a number from low to high.
func parseInRange(text string, low, high int) (int, error) {
	n, err := parseInteger(text)
	if err == nil && (n < int64(low) || n > int64(high)) {
		err = fmt.Errorf("%s is not between %d and %d", text, low, high)
	}
	return int(n), err
}

// An operand is a number, or a variable that an earlier option defines.
type operand struct {
	constant int64
	variable variableSet
}

func (b *builder) operand(text string) (operand, error) {
	if v := b.variable(text); v != 0 {
		return operand{variable: v}, nil
	}
	n, err := parseInteger(text)
	if err != nil {
		err = fmt.Errorf("%q is neither a number nor a variable defined earlier%s", text, typo.Hint("", text, slices.Values(b.variables)))
	}
	return operand{constant: n}, err
}

// offsetOperand reads an operand that counts bytes, from low up.
func (b *builder) offsetOperand(text string, low int64) (operand, error) {
	o, err := b.operand(text)
	if err == nil && o.variable == 0 && (o.constant < low || o.constant > maxOffset) {
		err = fmt.Errorf("%s is not between %d and %d", text, low, maxOffset)
	}
	return o, err
}

func (o operand) value(e *Evaluator) uint64 {
	if o.variable != 0 {
		return e.variables[o.variable.first()]
	}
	return uint64(o.constant)
}

// offset returns the operand as a count of bytes that cannot overflow.
func (o operand) offset(e *Evaluator) int {
	if o.variable == 0 {
		return int(o.constant)
	}
	return int(min(o.value(e), maxOffset))
}

// A comparison holds for the numbers whose masked bits lie from low to high, or for all others.
type comparison struct {
	low, high int64
	ignored   int64 // bits outside the mask
	negated   bool
}

func (c comparison) holds(n int64) bool {
	n &^= c.ignored
	return (c.low <= n && n <= c.high) != c.negated
}

// comparison reads "5", "!5", "<=5", "1<>9", "1<=>9", "1-9" or "&0xc0=0x80".
// A range leaves its ends out, except with "<=>", and with "-" in Snort.
func (b *builder) comparison(text string) (comparison, error) {
	text, negated := cutNegation(strings.ReplaceAll(unquote(text), " ", ""))
	if strings.Contains(text, "0") {
		text = numerals.ReplaceAllStringFunc(text, func(n string) string { return b.octalIf(dialect.OctalNumbers, n) })
	}
	c, err := parseComparison(text, strings.Contains(text, "-") && b.has(dialect.DashHasEnds))
	c.negated = c.negated != negated
	if err == nil && c.low > c.high && !c.negated {
		b.doubt("no number is %s, so the rule can never match", text)
	}
	return c, err
}

var numerals = regexp.MustCompile(`\w+`)

func parseComparison(text string, dashIncludes bool) (comparison, error) {
	if masked, ok := strings.CutPrefix(text, "&"); ok {
		mask, value, _ := strings.Cut(masked, "=")
		mask, negated := strings.CutSuffix(mask, "!")
		m, err1 := parseInteger(mask)
		n, err2 := parseInteger(value)
		return comparison{n, n, ^m, negated}, firstError(err1, err2)
	}
	for _, separator := range [...]string{"<=>", "<>", "-"} {
		if low, high, ok := strings.Cut(text, separator); ok {
			return parseRange(low, high, separator == "<=>" || separator == "-" && dashIncludes)
		}
	}
	number := strings.TrimLeft(text, "<>=")
	n, err := parseSize(number)
	c := comparison{low: math.MinInt64, high: math.MaxInt64}
	switch operator := text[:len(text)-len(number)]; operator {
	case "", "=", "==":
		c.low, c.high = n, n
	case "<":
		c.high = n - 1
	case "<=":
		c.high = n
	case ">":
		c.low = n + 1
	case ">=":
		c.low = n
	default:
		err = fmt.Errorf("unknown operator %q", operator)
	}
	return c, err
}

func parseRange(low, high string, inclusive bool) (comparison, error) {
	c := comparison{low: math.MinInt64, high: math.MaxInt64}
	var err1, err2 error
	if low != "" || high == "" {
		c.low, err1 = parseSize(low)
	}
	if high != "" {
		c.high, err2 = parseSize(high)
	}
	if !inclusive {
		c.low, c.high = c.low+1, c.high-1
	}
	return c, firstError(err1, err2)
}

// parseSize reads a number that may have a unit, such as 4kb.
func parseSize(text string) (int64, error) {
	lower := strings.ToLower(text)
	for i, unit := range [...]string{"kb", "kib", "mb", "mib", "gb", "gib"} {
		if digits, ok := strings.CutSuffix(lower, unit); ok {
			n, err := parseInteger(digits)
			return n << (10 + i/2*10), err
		}
	}
	return parseInteger(text)
}

// lengthComparison reads the value of dsize or urilen, whose "<>" includes its ends in Snort 2.
func (b *builder) lengthComparison(text string) (comparison, error) {
	if strings.Contains(text, "<>") && b.has(dialect.LengthRangeEnds) {
		text = strings.Replace(text, "<>", "<=>", 1)
	}
	return b.comparison(text)
}

// namedComparison also accepts one of the given names, perhaps negated, for a number.
func (b *builder) namedComparison(text string, names map[string]int64) (comparison, error) {
	name, negated := cutNegation(unquote(text))
	if n, ok := names[strings.ToLower(name)]; ok {
		return comparison{low: n, high: n, negated: negated}, nil
	}
	return b.comparison(text)
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
