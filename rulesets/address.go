package rulesets

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"net/netip"
	"slices"
	"strings"
)

// An AddressSet is a set of IPv4 and IPv6 addresses.
type AddressSet struct {
	all   bool
	spans spans
	spelling
}

// IsAny reports whether the set holds every address.
func (s *AddressSet) IsAny() bool { return s.all }

// IsPlain reports whether the set was written without any negation or range "first-last".
// In Suricata that decides how often a rule with a header alone is tried.
func (s *AddressSet) IsPlain() bool { return !s.intricate }

// Contains reports whether the set holds addr.
func (s *AddressSet) Contains(addr netip.Addr) bool {
	return s.all || s.spans.contains(addressPoint(addr))
}

var (
	allAddresses = spans{{last: point{math.MaxUint64, math.MaxUint64}}}
	allIPv4      = spans{prefixSpan(netip.PrefixFrom(netip.IPv4Unspecified(), 0))}
)

func newAddressSet(s spans, written spelling) *AddressSet {
	return &AddressSet{all: slices.Equal(s, allAddresses), spans: s, spelling: written}
}

func addressPoint(addr netip.Addr) point {
	b := addr.As16()
	return point{binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])}
}

func prefixSpan(prefix netip.Prefix) span {
	first := addressPoint(prefix.Masked().Addr())
	hostBits := prefix.Addr().BitLen() - prefix.Bits()
	return span{first, point{first.high | (1<<max(hostBits-64, 0) - 1), first.low | (1<<hostBits - 1)}}
}

// appendAddresses appends an address, a network or a range "first-last".
func appendAddresses(to spans, text string) (spans, error) {
	if from, upTo, isRange := strings.Cut(text, "-"); isRange {
		first, err1 := netip.ParseAddr(from)
		last, err2 := netip.ParseAddr(upTo)
		if err1 != nil || err2 != nil || first.Is4() != last.Is4() || last.Less(first) {
			return nil, fmt.Errorf("%s is not a range of addresses", quote(text))
		}
		return append(to, span{addressPoint(first), addressPoint(last)}), nil
	}
	prefix, ok := parseNetwork(text)
	if !ok {
		return nil, fmt.Errorf("%s is not an address or a network", quote(text))
	}
	if addr := prefix.Addr(); addr.Is6() && !addr.Is4In6() {
		return append(to, spans{prefixSpan(prefix)}.minus(allIPv4)...), nil
	}
	return append(to, prefixSpan(prefix)), nil
}

// parseNetwork reads an address with an optional "/24" or "/255.255.255.0".
func parseNetwork(text string) (netip.Prefix, bool) {
	host, mask, hasMask := strings.Cut(text, "/")
	addr, err := netip.ParseAddr(host)
	if err != nil {
		return netip.Prefix{}, false
	}
	if !hasMask {
		return netip.PrefixFrom(addr, addr.BitLen()), true
	}
	if !strings.Contains(mask, ".") {
		prefix, err := netip.ParsePrefix(text)
		return prefix, err == nil
	}
	dotted, err := netip.ParseAddr(mask)
	if err != nil || !dotted.Is4() || !addr.Is4() {
		return netip.Prefix{}, false
	}
	maskBits := uint32(addressPoint(dotted).low)
	length := bits.LeadingZeros32(^maskBits)
	return netip.PrefixFrom(addr, length), length == bits.OnesCount32(maskBits)
}
