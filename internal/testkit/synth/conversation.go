package synth

import (
	"net/netip"
	"strings"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// A Side is the sender of a packet.
type Side int

// The two sides of a conversation.
const (
	Client Side = iota
	Server
)

// A TCP is one connection in a capture. Without Open, the capture starts in its middle.
type TCP struct {
	MSS  int       // the most payload in a segment
	Next [2]uint32 // each side's next sequence number

	capture *Capture
	ends    [2]netip.AddrPort
}

// TCP starts a connection between two "address:port" ends. It appends nothing yet.
func (c *Capture) TCP(client, server string) *TCP {
	return &TCP{MSS: 1460, Next: [2]uint32{1000, 5000}, capture: c, ends: ends(client, server)}
}

// Open appends the three-way handshake.
func (t *TCP) Open() *TCP {
	return t.Send(Client, "S", "").Send(Server, "SA", "").Send(Client, "A", "")
}

// Close appends both FINs and the last ACK.
func (t *TCP) Close() *TCP {
	return t.Send(Client, "FA", "").Send(Server, "FA", "").Send(Client, "A", "")
}

// Client appends data from the client, in segments of at most MSS bytes.
func (t *TCP) Client(data string) *TCP { return t.write(Client, data) }

// Server appends data from the server, in segments of at most MSS bytes.
func (t *TCP) Server(data string) *TCP { return t.write(Server, data) }

func (t *TCP) write(from Side, data string) *TCP {
	for ; len(data) > t.MSS; data = data[t.MSS:] {
		t.Send(from, "A", data[:t.MSS])
	}
	return t.Send(from, "PA", data)
}

// Send appends a side's next segment. Flags are letters out of "FSRPAU".
func (t *TCP) Send(from Side, flags, data string) *TCP {
	t.SendAt(from, t.Next[from], flags, data)
	t.Next[from] += uint32(len(data) + strings.Count(flags, "S") + strings.Count(flags, "F"))
	return t
}

// SendAt appends a segment with any sequence number, and leaves Next alone.
func (t *TCP) SendAt(from Side, seq uint32, flags, data string) *TCP {
	src, dst := t.ends[from], t.ends[1-from]
	has := func(flag string) bool { return strings.Contains(flags, flag) }
	tcp := &layers.TCP{
		SrcPort: layers.TCPPort(src.Port()), DstPort: layers.TCPPort(dst.Port()), Seq: seq, Window: 65535,
		FIN: has("F"), SYN: has("S"), RST: has("R"), PSH: has("P"), ACK: has("A"), URG: has("U"),
	}
	if tcp.ACK {
		tcp.Ack = t.Next[1-from]
	}
	t.capture.IP(src.Addr(), dst.Addr(), layers.IPProtocolTCP, tcp, gopacket.Payload(data))
	return t
}

// A UDP is an exchange of datagrams in a capture.
type UDP struct {
	capture *Capture
	ends    [2]netip.AddrPort
}

// UDP starts an exchange between two "address:port" ends.
func (c *Capture) UDP(client, server string) *UDP { return &UDP{c, ends(client, server)} }

// Client appends a datagram from the client.
func (u *UDP) Client(data string) *UDP { return u.send(Client, data) }

// Server appends a datagram from the server.
func (u *UDP) Server(data string) *UDP { return u.send(Server, data) }

func (u *UDP) send(from Side, data string) *UDP {
	src, dst := u.ends[from], u.ends[1-from]
	udp := &layers.UDP{SrcPort: layers.UDPPort(src.Port()), DstPort: layers.UDPPort(dst.Port())}
	u.capture.IP(src.Addr(), dst.Addr(), layers.IPProtocolUDP, udp, gopacket.Payload(data))
	return u
}

func ends(client, server string) [2]netip.AddrPort {
	return [2]netip.AddrPort{netip.MustParseAddrPort(client), netip.MustParseAddrPort(server)}
}
