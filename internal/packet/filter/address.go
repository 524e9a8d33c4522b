package filter

import (
	"encoding/hex"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// addressFields says where each protocol has its source and destination addresses.
var addressFields = []struct {
	protocol       string
	size, src, dst int
}{{"ip", 4, 12, 16}, {"arp", 4, 14, 24}, {"rarp", 4, 14, 24}, {"ip6", 16, 8, 24}}

// address reads a host or a network, whose first token is t.
func (p *parser) address(q qualifiers, t token) test {
	address, mask := p.ip(t, q.kind == "net")
	if p.peek(0) == "/" || p.peek(0) == "mask" {
		mask = p.mask(len(address))
		if q.kind != "net" {
			p.fail(t, `an address with a mask needs "net"`)
		} else if p.err == nil && hasBitsOutside(address, mask) {
			p.fail(t, "%s has bits set outside its mask", t.text)
		}
	}
	if p.err != nil {
		return nil
	}
	var tests []test
	for _, in := range addressFields {
		if l := p.layer; in.size == len(address) && (q.protocol == "" || q.protocol == in.protocol) {
			either := q.direction.choose(l.hasAddress(in.src, address, mask), l.hasAddress(in.dst, address, mask))
			tests = append(tests, allOf(l.is(in.protocol), either))
		}
	}
	if len(tests) == 0 {
		p.fail(t, "%s has no address like %s", q.protocol, t.text)
	}
	return anyOf(tests...)
}

func (p *parser) mask(size int) []byte {
	if p.accept("/") {
		return net.CIDRMask(int(p.number(uint32(8*size))), 8*size)
	}
	p.expect("mask")
	t := p.take()
	mask, _ := p.ip(t, true)
	if len(mask) != size {
		p.fail(t, "the mask is not of the address's IP version")
	}
	return mask
}

// ip reads an address, and returns with it a mask of the bytes that were given: 10.1 is 10.1.0.0/16.
func (p *parser) ip(t token, isNetwork bool) (address, mask []byte) {
	if v6, err := netip.ParseAddr(t.text); err == nil && v6.Is6() {
		return v6.AsSlice(), net.CIDRMask(128, 128)
	}
	for part := range strings.SplitSeq(t.text, ".") {
		n, err := strconv.ParseUint(part, 10, 8)
		if err != nil {
			address = nil
			break
		}
		address = append(address, byte(n))
	}
	switch n := len(address); {
	case 1 < n && n <= 4, n == 1 && isNetwork:
		return append(address, make([]byte, 4-n)...), net.CIDRMask(8*n, 32)
	case t.text != "" && t.text[0] > ':' && !strings.Contains(t.text, ":"):
		p.fail(t, "%q is no IP address, and names are not looked up", t.text)
	default:
		p.fail(t, "%q is no IP address", t.text)
	}
	return nil, nil
}

func (p *parser) mac(q qualifiers, t token) test {
	groups := strings.FieldsFunc(t.text, func(r rune) bool { return r == ':' || r == '-' || r == '.' })
	var digits strings.Builder
	for _, group := range groups {
		if len(group) == 1 && len(groups) == 6 {
			digits.WriteByte('0')
		}
		digits.WriteString(group)
	}
	mac, err := hex.DecodeString(digits.String())
	if err != nil || len(mac) != 6 || q.kind != "host" {
		p.fail(t, "%q is no Ethernet host such as 00:00:5e:00:53:01", t.text)
		return nil
	}
	return q.direction.choose(hasMAC(srcMAC, [6]byte(mac)), hasMAC(dstMAC, [6]byte(mac)))
}

func hasBitsOutside(address, mask []byte) bool {
	for i, b := range address {
		if b&^mask[i] != 0 {
			return true
		}
	}
	return false
}
