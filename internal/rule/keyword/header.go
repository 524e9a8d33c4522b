package keyword

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// headerField returns the parser of a keyword that compares a number in a packet's headers.
func headerField(read func(*traffic.Packet) (n int64, present bool)) parser {
	return func(b *builder, value string) error {
		c, err := b.comparison(value)
		b.packetGuard(func(p *traffic.Packet) bool {
			n, present := read(p)
			return present && c.holds(n)
		})
		return err
	}
}

// byDialect returns the first parser if the dialect has a trait, else the second.
func byDialect(t dialect.Trait, with, without parser) parser {
	return func(b *builder, value string) error {
		if b.has(t) {
			return with(b, value)
		}
		return without(b, value)
	}
}

// restricted returns a parser whose keyword, if the dialect has a trait, holds only for some packets.
func restricted(t dialect.Trait, applies func(*traffic.Packet) bool, parse parser) parser {
	return func(b *builder, value string) error {
		if b.has(t) {
			b.packetGuard(applies)
		}
		return parse(b, value)
	}
}

func ipv4Field(parse parser) parser { return restricted(dialect.IPv4Fields, isIPv4, parse) }
func echoField(parse parser) parser { return restricted(dialect.EchoOnly, isEcho, parse) }

var parseFragmentOffset = restricted(dialect.IPv4Fields, hasFragmentFields,
	byDialect(dialect.FragmentOffsetIn8, headerField(rawFragmentOffset), headerField(fragmentOffset)))

func isIPv4(p *traffic.Packet) bool            { return p.IP.Version == 4 }
func hasFragmentFields(p *traffic.Packet) bool { return isIPv4(p) || p.IP.IsFragment() }
func isEcho(p *traffic.Packet) bool {
	return p.Proto == traffic.ProtoICMPv6 || p.ICMP.Type == 0 || p.ICMP.Type == 8
}

func isTCP(p *traffic.Packet) bool { return p.HasTransport && p.Proto == traffic.ProtoTCP }

func isICMP(p *traffic.Packet) bool {
	return p.HasTransport && (p.Proto == traffic.ProtoICMP || p.Proto == traffic.ProtoICMPv6)
}

// isICMPQuery reports whether the packet has an identifier and a sequence number.
func isICMPQuery(p *traffic.Packet) bool {
	t := p.ICMP.Type
	if p.Proto == traffic.ProtoICMPv6 {
		return p.HasTransport && (t == 128 || t == 129)
	}
	return isICMP(p) && (t == 0 || t == 8 || 13 <= t && t <= 18)
}

func ipTTL(p *traffic.Packet) (int64, bool)     { return int64(p.IP.TTL), true }
func ipTOS(p *traffic.Packet) (int64, bool)     { return int64(p.IP.TOS), true }
func ipID(p *traffic.Packet) (int64, bool)      { return int64(p.IP.ID), true }
func tcpSeq(p *traffic.Packet) (int64, bool)    { return int64(p.TCP.Seq), isTCP(p) }
func tcpAck(p *traffic.Packet) (int64, bool)    { return int64(p.TCP.Ack), isTCP(p) }
func tcpWindow(p *traffic.Packet) (int64, bool) { return int64(p.TCP.Window), isTCP(p) }
func icmpCode(p *traffic.Packet) (int64, bool)  { return int64(p.ICMP.Code), isICMP(p) }
func icmpID(p *traffic.Packet) (int64, bool)    { return int64(p.ICMP.ID), isICMPQuery(p) }
func icmpSeq(p *traffic.Packet) (int64, bool)   { return int64(p.ICMP.Seq), isICMPQuery(p) }

func fragmentOffset(p *traffic.Packet) (int64, bool) { return int64(p.IP.FragOffset), true }

// rawFragmentOffset is IPv4's field as it is sent, in units of 8 bytes.
func rawFragmentOffset(p *traffic.Packet) (int64, bool) {
	if isIPv4(p) {
		return int64(p.IP.FragOffset / 8), true
	}
	return fragmentOffset(p)
}

func icmpv6MTU(p *traffic.Packet) (int64, bool) {
	const packetTooBig = 2
	mtu := int64(p.ICMP.ID)<<16 | int64(p.ICMP.Seq) // it lies where an echo has these two
	return mtu, isICMP(p) && p.Proto == traffic.ProtoICMPv6 && p.ICMP.Type == packetTooBig
}

func tcpMSS(p *traffic.Packet) (int64, bool) {
	if value, ok := findOption(p.TCP.Options, 2); ok && isTCP(p) && len(value) == 2 {
		return int64(binary.BigEndian.Uint16(value)), true
	}
	return 0, false
}

func tcpWindowScale(p *traffic.Packet) (int64, bool) {
	if value, ok := findOption(p.TCP.Options, 3); ok && isTCP(p) && len(value) == 1 {
		return int64(value[0]), true
	}
	return 0, false
}

// findOption returns the value of an IPv4 or TCP option.
func findOption(options []byte, kind byte) ([]byte, bool) {
	const end, padding = 0, 1
	for len(options) > 0 {
		size := 1
		if options[0] > padding {
			if len(options) < 2 || options[1] < 2 || int(options[1]) > len(options) {
				break
			}
			size = int(options[1])
		}
		if options[0] == kind {
			return options[min(2, size):size], true
		}
		if options[0] == end {
			break
		}
		options = options[size:]
	}
	return nil, false
}

var ipOptions = map[string]byte{
	"eol": 0, "nop": 1, "rr": 7, "ts": 68, "sec": 130, "lsrr": 131, "lsrre": 132, "esec": 133,
	"cipso": 134, "satid": 136, "ssrr": 137, "rtralt": 148,
}

func parseIPOptions(b *builder, value string) error {
	name := strings.ToLower(unquote(value))
	kind, known := ipOptions[name]
	if !known && name != "any" {
		return unknownArgument(value)
	}
	b.packetGuard(func(p *traffic.Packet) bool {
		_, found := findOption(p.IP.Options, kind)
		return found || !known && len(p.IP.Options) > 0
	})
	return nil
}

var ipProtocols = map[string]int64{
	"icmp": 1, "igmp": 2, "ggp": 3, "ipencap": 4, "tcp": 6, "egp": 8, "igp": 9, "pup": 12, "udp": 17, "ipv6": 41,
	"rsvp": 46, "gre": 47, "esp": 50, "ah": 51, "ipv6-icmp": 58, "eigrp": 88, "ospf": 89, "pim": 103, "vrrp": 112, "sctp": 132,
}

func parseIPProtocol(b *builder, value string) error {
	c, err := b.namedComparison(value, ipProtocols)
	refuse(&b.Sieve.NotProtos, func(proto uint8) bool { return c.holds(int64(proto)) })
	b.guard(func(in *Input) bool {
		if in.Packet != nil {
			return c.holds(int64(in.Packet.Proto))
		}
		return c.holds(int64(in.Flow.Proto))
	})
	return err
}

func parseSameIP(b *builder, _ string) error {
	b.guard(func(in *Input) bool {
		if in.Packet != nil {
			return in.Packet.Src == in.Packet.Dst
		}
		return in.Flow.Client.Addr() == in.Flow.Server.Addr()
	})
	return nil
}

func parseIPVersion(b *builder, value string) error {
	wantsV4, known := map[string]bool{"ipv4": true, "ip4": true, "ipv6": false, "ip6": false}[strings.ToLower(value)]
	if !known {
		return unknownArgument(value)
	}
	b.guard(func(in *Input) bool {
		if in.Packet != nil {
			return in.Packet.Src.Is4() == wantsV4
		}
		return in.Flow.Client.Addr().Is4() == wantsV4
	})
	return nil
}

// A bitTest is the value of flags or fragbits: letters for bits, and a sign for how to compare.
type bitTest struct {
	bits, ignored uint8
	mode          byte // '+' all of them, '*' any, '!' none, 0 exactly these
}

// parseBitTest reads a test in which letters[i] names the bit values[i].
func parseBitTest(text, letters string, values ...uint8) (bitTest, error) {
	var t bitTest
	target := &t.bits
	for _, c := range []byte(strings.ToUpper(unquote(text))) {
		switch i := strings.IndexByte(letters, c); {
		case i >= 0:
			*target |= values[i]
		case c == '+' || c == '*' || c == '!':
			t.mode = c
		case c == ',':
			target = &t.ignored
		case c != ' ':
			return t, fmt.Errorf("unknown flag %q", c)
		}
	}
	if strings.TrimSpace(text) == "" {
		return t, fmt.Errorf("expected some of the letters %s", letters)
	}
	return t, nil
}

func (t bitTest) holds(bits uint8) bool {
	bits &^= t.ignored
	switch t.mode {
	case '+':
		return bits&t.bits == t.bits
	case '*':
		return bits&t.bits != 0
	case '!':
		return bits&t.bits == 0
	}
	return bits == t.bits
}

func parseTCPFlags(b *builder, value string) error {
	t, err := parseBitTest(value, "FSRPAUEC210", 1, 2, 4, 8, 16, 32, 64, 128, 64, 128, 0)
	refuse(&b.Sieve.NotFlags, t.holds)
	// A test that every ordinary data segment passes, such as A+, holds for a stream too.
	if t.holds(uint8(traffic.ACK)) && t.holds(uint8(traffic.ACK|traffic.PSH)) {
		b.guard(func(in *Input) bool {
			if in.Packet == nil {
				return in.Flow.Proto == traffic.ProtoTCP
			}
			return isTCP(in.Packet) && t.holds(uint8(in.Packet.TCP.Flags))
		})
		return err
	}
	b.packetGuard(func(p *traffic.Packet) bool { return isTCP(p) && t.holds(uint8(p.TCP.Flags)) })
	return err
}

func parseFragmentBits(b *builder, value string) error {
	t, err := parseBitTest(value, "MDR", uint8(traffic.MoreFragments), uint8(traffic.DontFragment), uint8(traffic.ReservedBit))
	b.packetGuard(func(p *traffic.Packet) bool { return t.holds(uint8(p.IP.Flags)) })
	return err
}
