package keyword

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// addresses returns those of the Input's sender and receiver.
func (in *Input) addresses() (src, dst netip.Addr) {
	switch {
	case in.Packet != nil:
		return in.Packet.Src, in.Packet.Dst
	case in.Flow == nil:
		return src, dst
	case in.Direction == traffic.ToServer:
		return in.Flow.Client.Addr(), in.Flow.Server.Addr()
	}
	return in.Flow.Server.Addr(), in.Flow.Client.Addr()
}

// parseAddressBuffer reads ip.src and ip.dst: an address as 4 or 16 bytes. Every kind of input has them.
func parseAddressBuffer(b *builder, value string) error {
	if value != "" {
		return errNoValue
	}
	name := b.rule.Options[b.option].Name
	isSource := name == "ip.src"
	b.stick(b.view(View{name: name, compute: func(e *Evaluator, values [][]byte) [][]byte {
		src, address := e.addresses()
		if isSource {
			address = src
		}
		start := len(e.views.arena)
		e.views.arena, _ = address.AppendBinary(e.views.arena)
		return appendNonEmpty(values, e.views.arena[start:])
	}}), eitherSide)
	return nil
}

// hostTests maps the words for whose address counts to the ways of applying a test.
var hostTests = map[string]func(src, dst netip.Addr, holds func(netip.Addr) bool) bool{
	"src":  func(src, _ netip.Addr, holds func(netip.Addr) bool) bool { return holds(src) },
	"dst":  func(_, dst netip.Addr, holds func(netip.Addr) bool) bool { return holds(dst) },
	"any":  func(src, dst netip.Addr, holds func(netip.Addr) bool) bool { return holds(src) || holds(dst) },
	"both": func(src, dst netip.Addr, holds func(netip.Addr) bool) bool { return holds(src) && holds(dst) },
}

func (b *builder) hostGuard(whose string, holds func(netip.Addr) bool) guard {
	apply := hostTests[whose]
	return guard{option: b.option, holds: func(in *Input) bool {
		src, dst := in.addresses()
		return apply(src, dst, holds)
	}}
}

// parseIPReputation reads "src,CnC,>,30" and "any,CnC,isset".
func parseIPReputation(b *builder, value string) error {
	arguments := split(unquote(value), ",")
	if len(arguments) < 3 || hostTests[arguments[0]] == nil {
		return errors.New("expected src, dst, any or both, a category, and then isset, isnotset or an operator and a score")
	}
	test, wanted := strings.Join(arguments[2:], ""), comparison{high: list.MaxScore}
	if test != "isset" && test != "isnotset" {
		var err error
		if wanted, err = b.comparison(test); err != nil {
			return err
		}
	}
	category, err := b.compiler.library().Category(arguments[1])
	wantsListed := test != "isnotset"
	b.likeHeader = append(b.likeHeader, b.hostGuard(arguments[0], func(address netip.Addr) bool {
		score, found := category.Score(address)
		return (found && wanted.holds(score)) == wantsListed
	}))
	return err
}

// parseGeoIP reads "src,FR,DE" and "!US". An address with no known country fails either.
func parseGeoIP(b *builder, value string) error {
	whose, codes, negated := "any", split(unquote(value), ","), false
	if len(codes) > 1 && hostTests[codes[0]] != nil {
		whose, codes = codes[0], codes[1:]
	}
	if len(codes) == 0 {
		return errors.New("expected the codes of countries")
	}
	for i := range codes {
		code, not := cutNegation(codes[i])
		if codes[i], negated = strings.ToUpper(code), negated || not; len(code) != 2 {
			return fmt.Errorf("%q is not a country's code of two letters", code)
		}
	}
	countries, err := b.compiler.library().Countries()
	b.guards = append(b.guards, b.hostGuard(whose, func(address netip.Addr) bool {
		code := countries.Of(address)
		return code != "" && slices.Contains(codes, code) != negated
	}))
	return err
}
