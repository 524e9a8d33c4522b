package traffic

import (
	"net/netip"
	"strconv"
	"time"
)

// Time is a moment of capture time, in nanoseconds since 1970.
type Time int64

// UTC returns t as a time.Time.
func (t Time) UTC() time.Time { return time.Unix(0, int64(t)).UTC() }

// Add returns the moment d after t.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// IPProto is an IP protocol number.
type IPProto uint8

// The IP protocols whose headers are decoded.
const (
	ProtoICMP   IPProto = 1
	ProtoIGMP   IPProto = 2
	ProtoTCP    IPProto = 6
	ProtoUDP    IPProto = 17
	ProtoICMPv6 IPProto = 58
	ProtoSCTP   IPProto = 132
)

// IP protocols that wrap others.
const (
	ProtoHopByHop    IPProto = 0
	ProtoIPv4        IPProto = 4
	ProtoIPv6        IPProto = 41
	ProtoRouting     IPProto = 43
	ProtoFragment    IPProto = 44
	ProtoGRE         IPProto = 47
	ProtoESP         IPProto = 50
	ProtoAH          IPProto = 51
	ProtoDestination IPProto = 60
)

var protoNames = map[IPProto]string{
	ProtoICMP: "ICMP", ProtoIGMP: "IGMP", ProtoIPv4: "IP-in-IP", ProtoTCP: "TCP", ProtoUDP: "UDP", ProtoIPv6: "IPv6",
	ProtoGRE: "GRE", ProtoESP: "ESP", ProtoAH: "AH", ProtoICMPv6: "IPv6-ICMP", 89: "OSPF", 103: "PIM", 112: "VRRP",
	ProtoSCTP: "SCTP",
}

// String returns the protocol's name as Suricata writes it, or else its number.
func (p IPProto) String() string {
	if name, ok := protoNames[p]; ok {
		return name
	}
	return strconv.Itoa(int(p))
}

// A Packet is one decoded IP packet. A frame that holds a tunnel gives one for each level.
// The engine reuses it, and its slices alias the frame: copy what must outlive the call.
type Packet struct {
	Number uint64 // position in the capture, from 1
	Time   Time

	Src, Dst         netip.Addr
	SrcPort, DstPort uint16 // 0 unless TCP, UDP or SCTP
	Proto            IPProto
	// HasTransport says that the header of Proto was decoded, so that the ports and TCP or ICMP hold.
	// It is false for fragments, for cut or broken headers, and for other protocols.
	HasTransport bool
	Defragmented bool // it was joined from fragments

	Encapsulation
	Carried  Carried
	Findings *Findings // nil unless a rule can ask for them: see Scrutiny

	IP   IP
	TCP  TCP
	ICMP ICMP

	Network   []byte // from the IP header to the end of the packet
	Transport []byte // from the header of Proto to the end of the packet
	// Payload follows the TCP, UDP or ICMP header (8 bytes for ICMP); without HasTransport it is Transport.
	Payload []byte
}

// IPHeader returns the IP header with its options or extension headers.
func (p *Packet) IPHeader() []byte { return p.Network[:len(p.Network)-len(p.Transport)] }

// TransportHeader returns the TCP, UDP or ICMP header; it is empty without HasTransport.
func (p *Packet) TransportHeader() []byte { return p.Transport[:len(p.Transport)-len(p.Payload)] }

// IP holds the fields of an IPv4 or IPv6 header.
type IP struct {
	Version    uint8
	TTL        uint8 // or hop limit
	TOS        uint8 // or traffic class
	Flags      IPFlags
	FragOffset uint16 // in bytes
	ID         uint32 // of IPv6: from the fragment header, else 0
	Options    []byte // IPv4 only
}

// IPFlags are the fragmentation bits.
type IPFlags uint8

// The fragmentation bits, as in the top three bits of IPv4's offset field.
const (
	MoreFragments IPFlags = 1 << iota
	DontFragment
	ReservedBit
)

// IsFragment reports whether the packet is one piece of a larger datagram.
func (ip *IP) IsFragment() bool { return ip.Flags&MoreFragments != 0 || ip.FragOffset != 0 }

// TCP holds the fields of a TCP header.
type TCP struct {
	Seq, Ack uint32
	Flags    TCPFlags
	Window   uint16
	Urgent   uint16
	Options  []byte
}

// TCPFlags are the control bits.
type TCPFlags uint8

// The control bits, as on the wire.
const (
	FIN TCPFlags = 1 << iota
	SYN
	RST
	PSH
	ACK
	URG
	ECE
	CWR
)

// ICMP holds the fields of an ICMP or ICMPv6 header. ID and Seq are bytes 4 to 7, whatever the type.
type ICMP struct {
	Type, Code uint8
	ID, Seq    uint16
}

// A Flow holds what rules can test about a conversation. Arrays are indexed by Direction.
type Flow struct {
	Client, Server netip.AddrPort
	Proto          IPProto
	// Established is set for TCP once the handshake is complete or data flows, and otherwise once both sides have sent.
	Established bool
	// Midstream says that the capture lacks the start of this TCP connection.
	Midstream bool
	// Handshake counts the packets up to the one that completed TCP's handshake. It is 0 if none did.
	Handshake uint8
	// Closing and Sides are kept only for rules that ask: see Scrutiny.
	Closing bool
	Sides   Sides
	Start   Time
	Packets [2]uint64
	// Bytes counts payload; for TCP, the sequence space used, which is what stream_size tests.
	Bytes [2]uint64
	// FrameBytes counts whole frames, with their headers.
	FrameBytes [2]uint64
	// Encapsulations are those of the latest packets.
	Encapsulations [2]Encapsulation
}
