package keyword

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

var tlsApps = traffic.AppsNamed("tls")

var tlsStates = map[string]int64{
	"client_hello": traffic.TLSClientHello, "server_hello": traffic.TLSServerHello,
	"client_keyx": traffic.TLSClientKeyExchange, "server_keyx": traffic.TLSServerKeyExchange, "unknown": traffic.TLSUnknown,
}

var tlsVersions = map[string]int64{
	"sslv2": 0x0002, "sslv3": 0x0300, "tls1.0": 0x0301, "tls1.1": 0x0302, "tls1.2": 0x0303, "tls1.3": 0x0304,
	"1.0": 0x0301, "1.1": 0x0302, "1.2": 0x0303, "1.3": 0x0304,
}

// tlsList returns the parser of a list of names, some negated, which holds if one of
// the plain ones does or, when there are negated ones, none of those does.
func tlsList(fact traffic.Fact, names map[string]int64, is func(fact, name int64) bool) parser {
	return func(b *builder, value string) error {
		var wanted, unwanted []int64
		for _, item := range split(strings.ReplaceAll(unquote(value), "|", ","), ",") {
			name, negated := cutNegation(item)
			n, ok := names[strings.ToLower(name)]
			if !ok {
				var err error
				if n, err = parseInteger(name); err != nil {
					return unknownArgument(name)
				}
			}
			if negated {
				unwanted = append(unwanted, n)
			} else {
				wanted = append(wanted, n)
			}
		}
		if wanted == nil && unwanted == nil {
			return errors.New("expected a list of names")
		}
		b.factGuard(fact, tlsApps, func(n int64) bool {
			matches := func(name int64) bool { return is(n, name) }
			return slices.ContainsFunc(wanted, matches) || unwanted != nil && !slices.ContainsFunc(unwanted, matches)
		})
		return nil
	}
}

func hasBit(bits, bit int64) bool { return bits&bit != 0 }
func isEqual(a, b int64) bool     { return a == b }

// certificateValidity returns the parser of tls_cert_valid or tls_cert_expired.
func certificateValidity(wantValid bool) parser {
	return func(b *builder, _ string) error {
		b.Needs.Facts |= traffic.Facts(traffic.TLSNotBefore, traffic.TLSNotAfter)
		b.Apps &= tlsApps
		b.guard(func(in *Input) bool {
			from, ok1 := in.fact(traffic.TLSNotBefore)
			until, ok2 := in.fact(traffic.TLSNotAfter)
			now := in.Time.UTC().Unix()
			return ok1 && ok2 && (from <= now && now <= until) == wantValid
		})
		return nil
	}
}

// certificateDate returns the parser of a keyword that compares a certificate's date,
// as in "<2020-01", ">2019" or "2019<>2020-06-30T12:00".
func certificateDate(fact traffic.Fact) parser {
	return func(b *builder, value string) error {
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
		b.factGuard(fact, tlsApps, c.holds)
		return err
	}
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
