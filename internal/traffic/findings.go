package traffic

import "net/netip"

// Findings are what a closer look at one level of a frame has shown. They own their bytes.
type Findings struct {
	// Events are Suricata's names for what is irregular, such as "decoder.ipv4.trunc_pkt".
	Events []string

	Ethernet    [14]byte // the last header before the packet
	HasEthernet bool
	IsARP       bool
	// Src and Dst are those of an ARP message or an IP header. They are zero if there is none.
	Src, Dst netip.Addr
}

// A Scrutiny says which closer looks the rules ask for. Packets are spared the others.
type Scrutiny uint8

// The closer looks.
const (
	HeaderEvents Scrutiny = 1 << iota // Findings for the packets that have events of their headers
	LinkLayer                         // Findings for all packets, and for the frames that have none
	StreamEvents                      // events of TCP connections, and Flow.Closing
	EachSide                          // Flow.Sides, and events of the recognition of protocols
)

// Raise adds events to the packet's Findings.
func (p *Packet) Raise(events ...string) {
	if len(events) == 0 {
		return
	}
	if p.Findings == nil {
		p.Findings = new(Findings)
	}
	p.Findings.Events = append(p.Findings.Events, events...)
}

// HasEvents reports whether the packet has raised any.
func (p *Packet) HasEvents() bool { return p.Findings != nil && len(p.Findings.Events) > 0 }

// IsIP reports false for what stands in for a frame without a usable IP header.
func (p *Packet) IsIP() bool { return p.IP.Version != 0 }

// Sides says which protocol each side of a flow has spoken.
type Sides struct {
	// First is what each side began with, by Direction. It is AppUnknown if the side has
	// not spoken, or if only the other's bytes tell the protocol.
	First [2]App
	// Unrecognised says that a side's first bytes are those of no protocol.
	Spoken, Unrecognised [2]bool
	Earliest             App         // the flow's first protocol, before any change such as STARTTLS
	GivenUp              bool        // one side has sent much, and no protocol is known
	Openings             *[2]Opening // nil unless a side's first segment was too short to tell
}

// An Opening is the start of a side's stream, while that could still be one of several protocols.
type Opening struct {
	Data    []byte
	NextSeq uint32
}

// HasSpoken reports whether a side has sent a payload.
func (f *Flow) HasSpoken(d Direction) bool {
	if f.Proto == ProtoTCP && !f.Midstream {
		return f.Bytes[d] > 1 // the SYN counts as one
	}
	return f.Bytes[d] > 0
}

// HasShownEnough reports whether Suricata, if it knew no protocol by now, would give up.
func (f *Flow) HasShownEnough() bool {
	const mostUnanswered = 100_000
	if f.Proto != ProtoTCP {
		return f.HasSpoken(ToServer) || f.HasSpoken(ToClient)
	}
	return f.HasSpoken(ToServer) && f.HasSpoken(ToClient) || max(f.Bytes[0], f.Bytes[1]) > mostUnanswered
}
