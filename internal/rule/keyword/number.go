package keyword

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// numberTest returns the parser of the keywords that a protocol declares for a number.
func numberTest(number traffic.Number) parser {
	return func(b *builder, value string) error {
		info := number.Info()
		if !b.takesSideOf(info.Directions) {
			return nil
		}
		if !info.Many {
			holds, err := b.numberCondition(info, value)
			b.numberGuard(number, holds)
			return err
		}
		holds, err := b.listCondition(info, value)
		b.listGuard(number, holds)
		return err
	}
}

// takesSideOf keeps the Program to the messages that can have a number. It returns false
// if the Program is one half of a "=>" rule, and the number belongs to the other.
func (b *builder) takesSideOf(directions traffic.Directions) bool {
	if directions == traffic.BothDirections {
		return true
	}
	s, way := requestSide, traffic.ToServer
	if directions == traffic.Responses {
		s, way = responseSide, traffic.ToClient
	}
	if b.side == eitherSide {
		b.restrictWay(way)
	}
	return b.side == eitherSide || b.side == s
}

// numberCondition reads a keyword's value in the number's syntax.
func (b *builder) numberCondition(info *traffic.NumberInfo, value string) (func(int64) bool, error) {
	switch info.Syntax {
	case traffic.RangeList:
		list, err := parseNumberList(value)
		return list.holds, err
	case traffic.NameList:
		return parseNameList(value, info.Names, func(n, named int64) bool { return n == named })
	case traffic.FlagList:
		return parseNameList(value, info.Names, func(n, bit int64) bool { return n&bit != 0 })
	case traffic.Date:
		c, err := parseDateComparison(value)
		return c.holds, err
	case traffic.InclusiveComparison:
		c, err := b.inclusiveComparison(value)
		return c.holds, err
	case traffic.Bitmask:
		c, err := b.bitmaskComparison(value, info.Names)
		return c.holds, err
	}
	c, err := b.namedComparison(value, info.Names)
	return c.holds, err
}

// inclusiveComparison reads a comparison in which "1-3" and "1<>3" hold for 1 and 3 too.
func (b *builder) inclusiveComparison(text string) (comparison, error) {
	return b.comparison(strings.NewReplacer("<>", "<=>", "-", "<=>").Replace(text))
}

// bitmaskComparison reads a comparison, or names of bits, which are set or, after "!", clear.
// A sign before the list says how many of them must be so:
//
//	fin,!comp  +fin,!comp   all
//	-fin,!comp              not all
//	*fin,comp               at least one is set
//	=fin,comp               these are set, and no other
func (b *builder) bitmaskComparison(text string, names map[string]int64) (comparison, error) {
	text = unquote(text)
	if start := strings.TrimLeft(text, "!<>=& "); start == "" || isDigit(start[0]) {
		return b.comparison(text)
	}
	sign := byte('+')
	if strings.IndexByte("+-*=", text[0]) >= 0 {
		sign, text = text[0], text[1:]
	}
	var named, set int64
	for _, item := range strings.FieldsFunc(text, isListSeparator) {
		name, negated := cutNegation(item)
		bit, ok := names[strings.ToLower(name)]
		switch {
		case !ok:
			return comparison{}, unknownArgument(name, slices.Sorted(maps.Keys(names))...)
		case named&bit != 0:
			return comparison{}, fmt.Errorf("the flag %s is named twice", name)
		case !negated:
			set |= bit
		}
		named |= bit
	}
	switch {
	case named == 0:
		return comparison{}, errors.New("expected a list of flags")
	case sign == '=':
		return comparison{low: named, high: named}, nil
	case sign == '*':
		return comparison{ignored: ^named, negated: true}, nil
	}
	return comparison{low: set, high: set, ignored: ^named, negated: sign == '-'}, nil
}

// needNumber notes that the Program reads a number of a message.
func (b *builder) needNumber(number traffic.Number) {
	b.Needs.Numbers.Add(number)
	b.Apps = b.Apps.Intersect(protocol.AppsWithNumber(number))
	if buffer := number.Info().ComesWith; buffer != traffic.Payload {
		b.need(buffer)
	}
}

// numberGuard adds a test of a number, which fails if the message lacks it.
func (b *builder) numberGuard(number traffic.Number, holds func(int64) bool) {
	b.needNumber(number)
	b.guard(func(in *Input) bool {
		value, ok := in.number(number)
		return ok && holds(value)
	})
}

// A numberList holds numbers and inclusive ranges.
type numberList []comparison

func parseNumberList(value string) (numberList, error) {
	var list numberList
	for _, item := range strings.FieldsFunc(unquote(value), isListSeparator) {
		c, err := parseComparison(item, true)
		if err != nil {
			return nil, err
		}
		list = append(list, c)
	}
	if list == nil {
		return nil, errors.New("expected a number")
	}
	return list, nil
}

func (list numberList) holds(n int64) bool {
	return slices.ContainsFunc(list, func(c comparison) bool { return c.holds(n) })
}

// parseNameList reads a list of names or numbers, some negated. It holds if one of the
// plain ones does or, when there are negated ones, none of those does.
func parseNameList(value string, names map[string]int64, is func(n, named int64) bool) (func(int64) bool, error) {
	var wanted, unwanted []int64
	for _, item := range split(strings.ReplaceAll(unquote(value), "|", ","), ",") {
		name, negated := cutNegation(item)
		n, ok := names[strings.ToLower(name)]
		if !ok {
			var err error
			if n, err = parseInteger(name); err != nil {
				return nil, unknownArgument(name)
			}
		}
		if negated {
			unwanted = append(unwanted, n)
		} else {
			wanted = append(wanted, n)
		}
	}
	if wanted == nil && unwanted == nil {
		return nil, errors.New("expected a list of names")
	}
	return func(n int64) bool {
		matches := func(named int64) bool { return is(n, named) }
		return slices.ContainsFunc(wanted, matches) || unwanted != nil && !slices.ContainsFunc(unwanted, matches)
	}, nil
}

// parseDateComparison reads "<2020-01", ">2019" or "2019<>2020-06-30T12:00".
func parseDateComparison(value string) (comparison, error) {
	value = unquote(value)
	first, second, isRange := strings.Cut(strings.TrimLeft(value, "<> "), "<>")
	when, err := parseDate(first)
	c := comparison{low: when, high: when}
	switch {
	case err == nil && isRange:
		c.high, err = parseDate(second)
	case strings.HasPrefix(value, "<"):
		c.low = math.MinInt64
	case strings.HasPrefix(value, ">"):
		c.high = math.MaxInt64
	}
	return c, err
}

func parseDate(text string) (int64, error) {
	const layout = "2006-01-02T15:04:05"
	text = strings.Replace(strings.TrimSpace(text), " ", "T", 1)
	if when, err := time.Parse(layout[:min(len(text), len(layout))], text); err == nil && text != "" {
		return when.Unix(), nil
	}
	if seconds, err := parseInteger(text); err == nil {
		return seconds, nil
	}
	return 0, fmt.Errorf("%q is not a date", text)
}
