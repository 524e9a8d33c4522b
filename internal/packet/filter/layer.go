package filter

import (
	"encoding/binary"

	"github.com/google/gopacket/layers"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	ipv4           = layers.EthernetTypeIPv4
	ipv6           = layers.EthernetTypeIPv6
	mplsUnicast    = layers.EthernetTypeMPLSUnicast
	pppoeDiscovery = layers.EthernetTypePPPoEDiscovery
	pppoeSession   = layers.EthernetTypePPPoESession

	maxFrameLength = 1500 // up to here, the EtherType field holds the length of an 802.3 frame
	ipv6HeaderSize = 40
)

// A layer says where tests find the network header. As in tcpdump, each vlan, mpls or pppoes
// moves it for all the rest of the expression, whatever the operators between them:
//
//	Ethernet | tag | tag | IP        vlan and vlan and ip
//	         0     4     8 = skipped
type layer struct {
	skipped int  // bytes after the link header
	last    shim // the header that ends there
}

// A shim is a header between the link's and the network's.
type shim uint8

const (
	noShim shim = iota
	vlanTag
	mplsLabel
	pppoeHeader // with PPP's protocol field
)

func (l layer) inside(s shim) layer {
	if s == pppoeHeader {
		return layer{l.skipped + 8, s}
	}
	return layer{l.skipped + 4, s}
}

func (l layer) start(f *frame) int { return f.network + l.skipped }

// linkStart is where ether[0] lies.
func (l layer) linkStart(f *frame) int {
	if l.last == pppoeHeader {
		return l.start(f) - 2
	}
	return 0
}

// transportStart is where the header after IPv4's lies.
func (l layer) transportStart(f *frame) int { return l.start(f) + 4*int(f.load(l.start(f), 1)&0xf) }

func (l layer) afterIPv6(f *frame) int { return l.start(f) + ipv6HeaderSize }

// field is a number in the network header.
func (l layer) field(at, size int) value {
	return func(f *frame) uint32 { return f.load(l.start(f)+at, size) }
}

// etherType says what the network header is, whichever way the header before it does.
func (l layer) etherType(f *frame) layers.EthernetType {
	switch at := l.start(f); l.last {
	case vlanTag:
		return layers.EthernetType(f.load(at-2, 2))
	case pppoeHeader:
		return pppProtocols[f.load(at-2, 2)]
	case mplsLabel:
		const bottomOfStack = 1
		if f.load(at-2, 1)&bottomOfStack == 0 {
			return mplsUnicast
		}
		return ipVersions[f.load(at, 1)>>4]
	}
	if f.cut {
		f.abort(Rejected)
	}
	return f.etherType
}

var (
	pppProtocols = map[uint32]layers.EthernetType{0x21: ipv4, 0x57: ipv6, 0x281: mplsUnicast}
	ipVersions   = [16]layers.EthernetType{4: ipv4, 6: ipv6}
)

func (l layer) carries(etherType layers.EthernetType) test {
	return func(f *frame) bool { return l.etherType(f) == etherType }
}

func (l layer) hasVLAN() test {
	return anyOf(l.carries(layers.EthernetTypeDot1Q), l.carries(layers.EthernetTypeQinQ), l.carries(0x9100))
}

// is tests for a protocol by its keyword.
func (l layer) is(protocol string) test {
	if etherType, ok := etherTypes[protocol]; ok {
		return l.carries(etherType)
	}
	p := ipProtocols[protocol]
	return l.carriesIP(p.over, p.number)
}

// carriesIP tests the protocol field of "ip", of "ip6", or with "" of both. Of IPv6's extension
// headers, only a fragment header that comes first is stepped over.
func (l layer) carriesIP(version string, number uint32) test {
	const fragmentHeader = 44
	next := l.field(6, 1)
	v4 := allOf(l.carries(ipv4), equals(l.field(9, 1), number))
	v6 := allOf(l.carries(ipv6),
		anyOf(equals(next, number), allOf(equals(next, fragmentHeader), equals(l.field(ipv6HeaderSize, 1), number))))
	switch version {
	case "ip":
		return v4
	case "ip6":
		return v6
	}
	return anyOf(v4, v6)
}

// overIPv4 and overIPv6 test that a protocol's header directly follows IP's.
func (l layer) overIPv4(number uint32) test {
	const fragmentOffset = 0x1fff
	return allOf(l.carriesIP("ip", number), equals(masked(l.field(6, 2), fragmentOffset), 0))
}

func (l layer) overIPv6(number uint32) test {
	return allOf(l.carries(ipv6), equals(l.field(6, 1), number))
}

// hasAddress tests the bits under mask of the address at an offset of the network header.
func (l layer) hasAddress(at int, address, mask []byte) test {
	var words []test
	for i := 0; i < len(address); i += 4 {
		words = append(words, equals(masked(l.field(at+i, 4), binary.BigEndian.Uint32(mask[i:])), binary.BigEndian.Uint32(address[i:])))
	}
	return allOf(words...)
}

// The offsets of the addresses in an Ethernet header.
const dstMAC, srcMAC = 0, 6

func (f *frame) macOffset(at int) int {
	switch f.link {
	case traffic.LinkEthernet:
	case traffic.LinkFDDI:
		at++ // after the frame control
	default:
		f.abort(Unfit)
	}
	return at
}

func hasMAC(at int, mac [6]byte) test {
	high, low := binary.BigEndian.Uint32(mac[:]), uint32(binary.BigEndian.Uint16(mac[4:]))
	return func(f *frame) bool { return f.load(f.macOffset(at), 4) == high && f.load(f.macOffset(at)+4, 2) == low }
}

func wireLength(f *frame) uint32 { return f.length }
