package keyword

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A listTest tests all the values that a number has in one message or packet.
type listTest func(values []int64) bool

// listGuard adds a test of all the values of a number.
func (b *builder) listGuard(number traffic.Number, holds listTest) {
	b.needNumber(number)
	b.guard(func(in *Input) bool { return in.Message != nil && holds(in.Message.Numbers(number)) })
}

// listCondition reads the test of a number with several values: "TEST[,INDEX[,FROM:TO]]",
// or "count TEST". TEST is in the number's syntax.
func (b *builder) listCondition(info *traffic.NumberInfo, value string) (listTest, error) {
	parts := split(unquote(value), ",")
	if len(parts) == 0 || len(parts) > 3 {
		return nil, errors.New("expected a test, and perhaps an index and a subslice")
	}
	if test, ok := strings.CutPrefix(parts[0], "count"); ok && len(parts) == 1 {
		return b.indexedCondition("nb"+test, func(int64) bool { return true })
	}
	holds, err := b.numberCondition(info, parts[0])
	if err != nil {
		return nil, err
	}
	if len(parts) == 1 {
		parts = append(parts, "any")
	}
	test, err := b.indexedCondition(parts[1], holds)
	if err != nil || len(parts) == 2 {
		return test, err
	}
	part, err := parseListPart(parts[2])
	return func(values []int64) bool { return test(part.of(values)) }, err
}

// quantifiers decide by how many values pass a test, and how many there are.
var quantifiers = map[string]func(passed, present int64) bool{
	"any":           func(passed, _ int64) bool { return passed > 0 },
	"all":           func(passed, present int64) bool { return passed == present && present > 0 },
	"all_or_absent": func(passed, present int64) bool { return passed == present },
	"or_absent":     func(passed, present int64) bool { return passed > 0 || present == 0 },
}

// indexedCondition reads which values must pass a test: a quantifier, "nb>2" for their
// number, or a position.
func (b *builder) indexedCondition(index string, holds func(int64) bool) (listTest, error) {
	decide := quantifiers[index]
	if test, ok := strings.CutPrefix(index, "nb"); ok {
		c, err := b.comparison(test)
		if err != nil {
			return nil, err
		}
		decide = func(passed, _ int64) bool { return c.holds(passed) }
	}
	if decide == nil {
		return positionCondition(index, holds)
	}
	return func(values []int64) bool {
		var passed, present int64
		for _, n := range values {
			if n == traffic.NoValue {
				continue
			}
			if present++; holds(n) {
				passed++
			}
		}
		return decide(passed, present)
	}, nil
}

// positionCondition reads "0", "-1" for the last, or "oob_or 2", which also holds if there is no such value.
func positionCondition(index string, holds func(int64) bool) (listTest, error) {
	digits, orMissing := strings.CutPrefix(index, "oob_or")
	position, err := parseInRange(digits, math.MinInt32, math.MaxInt32)
	if err != nil {
		return nil, fmt.Errorf("%q is not an index: expected any, all, all_or_absent, or_absent, nb, oob_or or a position", index)
	}
	return positionTest(position, orMissing, holds), nil
}

func positionTest(position int, orMissing bool, holds func(int64) bool) listTest {
	return func(values []int64) bool {
		i := position
		if i < 0 {
			i += len(values)
		}
		if i < 0 || i >= len(values) {
			return orMissing
		}
		return values[i] != traffic.NoValue && holds(values[i])
	}
}

// A listPart is "FROM:TO". A negative bound counts from the end, and a TO of 0 is the end.
type listPart struct{ from, to int }

func parseListPart(text string) (listPart, error) {
	first, second, _ := strings.Cut(text, ":")
	from, err1 := parseInRange(first, math.MinInt32, math.MaxInt32)
	to, err2 := parseInRange(second, math.MinInt32, math.MaxInt32)
	if err1 != nil || err2 != nil || to <= from && (to > 0 || from < 0) {
		return listPart{}, fmt.Errorf("%q is not a subslice: expected a start and a later end, as in 1:-1", text)
	}
	return listPart{from, to}, nil
}

// of returns the part, which is empty if a bound lies outside the values.
func (p listPart) of(values []int64) []int64 {
	if p.from < 0 {
		p.from += len(values)
	}
	if p.to <= 0 {
		p.to += len(values)
	}
	if p.from < 0 || p.from >= p.to || p.to > len(values) {
		return nil
	}
	return values[p.from:p.to]
}
