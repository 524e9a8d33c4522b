package filter

import (
	"math"
	"slices"
)

// expression reads terms between "and" and "or", which have one precedence and group from the left.
func (p *parser) expression() test {
	left := p.term()
	for {
		switch {
		case p.accept("and"):
			left = allOf(left, p.term())
		case p.accept("or"):
			left = anyOf(left, p.term())
		default:
			return left
		}
	}
}

func (p *parser) term() test {
	switch word := p.peek(0); {
	case p.accept("not"):
		return not(p.term())
	case p.startsComparison():
		p.last = qualifiers{}
		return p.comparison()
	case p.accept("("):
		outside := p.last
		inner := p.expression()
		p.expect(")")
		p.last = outside
		return inner
	case isQualifier(word):
		return p.qualified()
	}
	if t := p.keyword(); t != nil {
		p.last = qualifiers{}
		return t
	}
	if p.last == (qualifiers{}) {
		p.unexpected(`a test such as "host ADDRESS" or "port NUMBER"`)
		return nil
	}
	return p.operand()
}

// keyword reads a test that takes no qualifiers. It returns nil if there is none.
func (p *parser) keyword() test {
	switch outer := p.layer; {
	case p.accept("less"):
		return between(wireLength, 0, p.number(math.MaxUint32))
	case p.accept("greater"):
		return between(wireLength, p.number(math.MaxUint32), math.MaxUint32)
	case p.peek(0) == "broadcast", p.peek(0) == "multicast":
		return p.cast("ether")
	case p.accept("pppoed"):
		return outer.carries(pppoeDiscovery)
	case p.accept("vlan"):
		p.layer = outer.inside(vlanTag)
		return p.withID(outer.hasVLAN(), masked(outer.field(0, 2), 0xfff), 0xfff)
	case p.accept("pppoes"):
		p.layer = outer.inside(pppoeHeader)
		return p.withID(outer.carries(pppoeSession), outer.field(2, 2), 0xffff)
	case p.accept("mpls"):
		p.layer = outer.inside(mplsLabel)
		label := outer.field(0, 4)
		return p.withID(outer.carries(mplsUnicast), func(f *frame) uint32 { return label(f) >> 12 }, 0xfffff)
	}
	return nil
}

// withID adds to a test the number that may follow its keyword.
func (p *parser) withID(present test, id value, highest uint32) test {
	if _, ok := parseNumber(p.peek(0)); !ok {
		return present
	}
	return allOf(present, equals(id, p.number(highest)))
}

func (p *parser) number(highest uint32) uint32 {
	n, ok := parseNumber(p.peek(0))
	if !ok {
		p.unexpected("a number")
	} else if t := p.take(); n > highest {
		p.fail(t, "%s is above the highest value, %d", t.text, highest)
	}
	return n
}

// Qualifiers say what a value is, as the three words of "tcp dst port 80" do.
type qualifiers struct {
	protocol  string // empty for all that have such a field
	direction direction
	kind      string // one of kinds
}

var kinds = []string{"host", "net", "port", "portrange", "proto"}

type direction uint8

const (
	srcOrDst direction = iota
	srcAndDst
	srcOnly
	dstOnly
)

func (d direction) choose(src, dst test) test {
	return [...]test{srcOrDst: anyOf(src, dst), srcAndDst: allOf(src, dst), srcOnly: src, dstOnly: dst}[d]
}

func isDirection(word string) bool { return word == "src" || word == "dst" }

func isQualifier(word string) bool {
	return isProtocol(word) || isDirection(word) || slices.Contains(kinds, word)
}

// qualified reads qualifiers and their value, or a protocol that stands alone.
func (p *parser) qualified() test {
	q := qualifiers{kind: "host"}
	if isProtocol(p.peek(0)) {
		q.protocol = p.take().text
	}
	if !isDirection(p.peek(0)) && !slices.Contains(kinds, p.peek(0)) {
		p.last = qualifiers{}
		return p.protocolAlone(q.protocol)
	}
	q.direction = p.direction()
	if slices.Contains(kinds, p.peek(0)) {
		q.kind = p.take().text
	}
	p.last = q
	if p.peek(0) == "(" || p.peek(0) == "not" {
		return p.term()
	}
	return p.operand()
}

func (p *parser) direction() direction {
	if !isDirection(p.peek(0)) {
		return srcOrDst
	}
	first := p.take().text
	namesBoth := isDirection(p.peek(1)) && p.peek(1) != first
	switch {
	case namesBoth && p.accept("and"):
		p.take()
		return srcAndDst
	case namesBoth && p.accept("or"):
		p.take()
		return srcOrDst
	case first == "src":
		return srcOnly
	}
	return dstOnly
}

func (p *parser) protocolAlone(protocol string) test {
	if p.peek(0) == "broadcast" || p.peek(0) == "multicast" {
		return p.cast(protocol)
	}
	if protocol == "ether" {
		p.unexpected(`"host", "proto" or "["`)
		return nil
	}
	return p.layer.is(protocol)
}

// cast reads "broadcast" or "multicast".
func (p *parser) cast(protocol string) test {
	word := p.take()
	switch protocol + " " + word.text {
	case "ether broadcast":
		return hasMAC(dstMAC, [6]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff})
	case "ether multicast":
		return func(f *frame) bool { return f.load(f.macOffset(dstMAC), 1)&1 != 0 }
	case "ip multicast":
		return allOf(p.layer.is("ip"), between(p.layer.field(16, 1), 224, 255))
	case "ip6 multicast":
		return allOf(p.layer.is("ip6"), equals(p.layer.field(24, 1), 0xff))
	}
	p.fail(word, `"%s %s" is not supported`, protocol, word.text)
	return nil
}
