package filter

import (
	"context"
	"math"
	"net"
	"slices"
	"strings"

	"github.com/google/gopacket/layers"
)

// operand reads the value that the last qualifiers describe.
func (p *parser) operand() test {
	q := p.last
	if word := p.peek(0); word == "" || word == "and" || word == "or" || unsupported[word] || strings.ContainsAny(word, "()[]") {
		p.unexpected("a value for " + q.kind)
		return nil
	}
	t := p.take()
	t.text = strings.TrimPrefix(t.text, `\`)
	switch {
	case q.kind == "proto":
		return p.protocolNumber(q, t)
	case q.kind == "port", q.kind == "portrange":
		return p.ports(q, t)
	case q.protocol == "ether":
		return p.mac(q, t)
	}
	return p.address(q, t)
}

func (p *parser) protocolNumber(q qualifiers, t token) test {
	if q.direction != srcOrDst {
		p.fail(t, "a protocol has no direction")
	}
	n, isNumber := parseNumber(t.text)
	switch q.protocol {
	case "ether":
		if etherType, ok := etherTypes[t.text]; ok {
			return p.layer.carries(etherType)
		} else if isNumber && maxFrameLength < n && n <= math.MaxUint16 {
			return p.layer.carries(layers.EthernetType(n))
		}
		p.fail(t, `"ether proto %s" is not supported: give an EtherType above %d, or ip, ip6, arp or rarp`, t.text, maxFrameLength)
	case "", "ip", "ip6":
		if known, ok := ipProtocols[t.text]; ok {
			n = known.number
		} else if other, ok := otherIPProtocols[t.text]; ok {
			n = other
		} else if !isNumber || n > math.MaxUint8 {
			p.fail(t, "%q is no IP protocol: give a number up to 255", t.text)
		}
		return p.layer.carriesIP(q.protocol, n)
	default:
		p.fail(t, `%s has no "proto"`, q.protocol)
	}
	return nil
}

func (p *parser) ports(q qualifiers, t token) test {
	protocols := []string{"tcp", "udp", "sctp"}
	if slices.Contains(protocols, q.protocol) {
		protocols = []string{q.protocol}
	} else if q.protocol != "" {
		p.fail(t, "%s has no ports", q.protocol)
	}
	first, last := t.text, t.text
	if from, to, ok := strings.Cut(t.text, "-"); ok && q.kind == "portrange" {
		first, last = from, to
	}
	low, protocols := p.port(token{first, t.offset}, protocols)
	high, protocols := p.port(token{last, t.offset}, protocols)

	l := p.layer
	inRange := func(header func(*frame) int) test {
		port := func(at int) test {
			return between(func(f *frame) uint32 { return f.load(header(f)+at, 2) }, min(low, high), max(low, high))
		}
		return q.direction.choose(port(0), port(2))
	}
	var v4, v6 []test
	for _, name := range protocols {
		number := ipProtocols[name].number
		v4, v6 = append(v4, l.overIPv4(number)), append(v6, l.overIPv6(number))
	}
	return anyOf(allOf(anyOf(v4...), inRange(l.transportStart)), allOf(anyOf(v6...), inRange(l.afterIPv6)))
}

// port reads a number or a service's name. A service of only TCP or only UDP narrows the protocols to that.
func (p *parser) port(t token, protocols []string) (port uint32, narrowed []string) {
	if n, ok := parseNumber(t.text); ok && n <= math.MaxUint16 {
		return n, protocols
	}
	// Go's own resolver reads the services file and nothing else; the C library's might ask a server.
	local := net.Resolver{PreferGo: true}
	for _, protocol := range []string{"udp", "tcp"} {
		if n, err := local.LookupPort(context.Background(), protocol, t.text); err == nil && n > 0 && t.text[0] > '9' {
			port, narrowed = uint32(n), append(narrowed, protocol)
		}
	}
	switch {
	case len(narrowed) == 0:
		p.fail(t, "%q is no port: give a number up to 65535, or a service's name; a range needs portrange", t.text)
	case len(narrowed) > 1:
		return port, protocols
	case !slices.Contains(protocols, narrowed[0]):
		p.fail(t, "%q is a port of %s only", t.text, narrowed[0])
	}
	return port, narrowed
}
