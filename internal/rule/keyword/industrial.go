package keyword

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/dnp3"
	"github.com/dpimatch/dpimatch/internal/protocol/enip"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// parseDNP3Indications reads a Bitmask in which a list without a sign asks for any of its flags.
func parseDNP3Indications(b *builder, value string) error {
	value = unquote(value)
	if word, _, _ := strings.Cut(strings.ReplaceAll(value, ",", " "), " "); dnp3.Indications.Info().Names[strings.ToLower(word)] != 0 {
		value = "*" + value
	}
	return numberTest(dnp3.Indications)(b, value)
}

// parseDNP3Object reads "60,2", or Snort 3's "group 60, var 2", in which either is 0 if it is left out.
func parseDNP3Object(b *builder, value string) error {
	names, arguments := []string{"group", "var"}, split(unquote(value), ",")
	if len(arguments) == 0 || len(arguments) > len(names) || len(arguments) == 1 && isDigit(arguments[0][0]) {
		return errors.New("expected a group and a variation")
	}
	var pair [2]int
	for i, argument := range arguments {
		if name, number := cutWord(argument); number != "" {
			if i, argument = slices.Index(names, name), number; i < 0 {
				return unknownArgument(name, names...)
			}
		}
		var err error
		if pair[i], err = parseInRange(b.octalIf(dialect.OctalNumbers, argument), 0, math.MaxUint8); err != nil {
			return err
		}
	}
	wanted := int64(pair[0]<<8 | pair[1])
	if b.has(dialect.FirstDNP3Object) {
		b.numberGuard(dnp3.Objects, func(first int64) bool { return first == wanted })
		return nil
	}
	b.needNumber(dnp3.Objects)
	b.guard(func(in *Input) bool {
		return in.Message != nil && slices.Contains(in.Message.Numbers(dnp3.Objects), wanted)
	})
	return nil
}

// parseCIPService reads Snort's comparison, or Suricata's "service", "service,class" or
// "service,class,attribute". There, a negated attribute stands for any.
func parseCIPService(b *builder, value string) error {
	arguments := split(unquote(value), ",")
	if len(arguments) <= 1 && b.has(dialect.OneCIPMessage) {
		return numberTest(enip.Service)(b, value)
	}
	if len(arguments) == 3 && strings.HasPrefix(arguments[2], "!") {
		b.doubt("cip_service: as in Suricata, the negated attribute is not tested")
		arguments = arguments[:2]
	}
	if len(arguments) == 0 || len(arguments) > 3 {
		return errors.New("expected a service, and perhaps a class and an attribute")
	}
	var wanted []int
	for i, argument := range arguments {
		n, err := parseInRange(argument, 0, [...]int{math.MaxInt8, math.MaxInt32, math.MaxInt32}[i])
		if err != nil {
			return err
		}
		wanted = append(wanted, n)
	}
	b.valueGuard(enip.Services, func(data []byte) bool {
		m := enip.Message(data)
		return m.Service() == wanted[0] && (len(wanted) < 2 || m.HasClass(wanted[1])) && (len(wanted) < 3 || m.HasAttribute(wanted[2]))
	})
	return nil
}

// sideTest returns the parser of a keyword such as cip_req, which asks for a request or a response.
func sideTest(side traffic.Number, wanted traffic.Direction) parser {
	return func(b *builder, value string) error {
		if value != "" {
			return errNoValue
		}
		b.numberGuard(side, func(n int64) bool { return n == int64(wanted) })
		return nil
	}
}
