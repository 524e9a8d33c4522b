package keyword

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/ftpdata"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

func parseFlow(b *builder, value string) error {
	if value == "" {
		return errors.New("expected a direction or a state")
	}
	return eachArgument(value, func(name, _ string) error {
		switch name {
		case "to_server", "from_client":
			b.flowWay(traffic.ToServer)
		case "to_client", "from_server":
			b.flowWay(traffic.ToClient)
		case "established":
			b.established = b.option
			b.flowGuard(func(in *Input) bool { return in.Flow.Established })
		case "not_established":
			needsHandshake := new(bool)
			b.notEstablished = needsHandshake
			b.guard(func(in *Input) bool {
				return in.Flow == nil || !in.Flow.Established || *needsHandshake && !in.followsHandshake()
			})
		case "stateless":
		case "no_stream":
			b.noStream = true
		case "only_stream":
			b.onlyStream = true
		case "no_frag":
			b.guard(func(in *Input) bool { return in.Packet == nil || !in.Packet.Defragmented })
		case "only_frag":
			b.packetGuard(func(p *traffic.Packet) bool { return p.Defragmented })
		default:
			return unknownArgument(name, "to_server", "from_client", "to_client", "from_server", "established",
				"not_established", "stateless", "no_stream", "only_stream", "no_frag", "only_frag")
		}
		return nil
	})
}

// requireHandshake narrows flow:established, and widens its opposite, in a rule that says nothing of a packet's bytes.
// Rules that do are also run on a connection whose handshake was not captured, since an attack matters there too.
func (b *builder) requireHandshake(namesApp bool) {
	if b.Scope != Packets || b.ReadsBytes() || b.testsSize || namesApp || b.Apps != AnyApp ||
		b.Scrutiny != 0 || len(b.Reads) > 0 || !b.hasQuietly(dialect.NeedsHandshake) {
		return
	}
	if b.established >= 0 {
		b.guards = append(b.guards, guard{option: b.established, holds: (*Input).followsHandshake})
	}
	if b.notEstablished != nil {
		*b.notEstablished = true
	}
}

// followsHandshake reports whether the input comes after its flow's handshake, or the flow needs none.
func (in *Input) followsHandshake() bool {
	f := in.Flow
	return f == nil || f.Proto != traffic.ProtoTCP || f.Handshake != 0 && !in.endsHandshake()
}

// endsHandshake reports whether the input is the handshake's last packet, and has no payload.
func (in *Input) endsHandshake() bool {
	return in.Packet != nil && len(in.Payload) == 0 && in.Flow.Packets[0]+in.Flow.Packets[1] == uint64(in.Flow.Handshake)
}

// parseSession reads tcp.session, a list of the phases of a connection.
func parseSession(b *builder, value string) error {
	var setup, established, closing bool
	err := eachArgument(value, func(name, _ string) error {
		phase := map[string]*bool{"setup": &setup, "established": &established, "closing": &closing}[name]
		if phase == nil {
			return unknownArgument(name, "setup", "established", "closing")
		}
		*phase = true
		return nil
	})
	if err == nil && value == "" {
		err = errors.New("expected setup, established or closing")
	}
	if closing {
		b.Scrutiny |= traffic.StreamEvents
	}
	b.flowGuard(func(in *Input) bool {
		f := in.Flow
		isSetUp := f.Established && !in.endsHandshake()
		return f.Proto == traffic.ProtoTCP && (setup && !isSetUp || established && isSetUp || closing && f.Closing)
	})
	return err
}

// flowWay restricts the direction. The guard repeats Ways so that a trace shows it.
func (b *builder) flowWay(d traffic.Direction) {
	b.restrictWay(d)
	switch {
	case b.rule.Direction == rulesets.Transaction:
	case b.rule.Dialect == rulesets.Snort3:
		b.guard(func(in *Input) bool { return ftpdata.ServiceDirection(in.App, in.Direction) == d })
	default:
		b.guard(func(in *Input) bool { return in.Direction == d })
	}
}

func (b *builder) restrictWay(d traffic.Direction) {
	if !b.Ways[d] && b.rule.Direction != rulesets.Transaction {
		b.doubt("both directions are required, so the rule can never match")
	}
	b.Ways[d.Reverse()], b.hasWay = false, true
}

// sidedGuard compares a count of the flow: one side's, both sides', or either's.
func (b *builder) sidedGuard(sides, test string, count func(*traffic.Flow, traffic.Direction) uint64) error {
	c, err := b.comparison(test)
	holds := func(in *Input, d traffic.Direction) bool { return c.holds(int64(count(in.Flow, d))) }
	switch sides {
	case "client", "toserver", "to_server":
		b.flowGuard(func(in *Input) bool { return holds(in, traffic.ToServer) })
	case "server", "toclient", "to_client":
		b.flowGuard(func(in *Input) bool { return holds(in, traffic.ToClient) })
	case "both":
		b.flowGuard(func(in *Input) bool { return holds(in, traffic.ToServer) && holds(in, traffic.ToClient) })
	case "either":
		b.flowGuard(func(in *Input) bool { return holds(in, traffic.ToServer) || holds(in, traffic.ToClient) })
	default:
		return fmt.Errorf("unknown side %q", sides)
	}
	return err
}

// parseStreamSize reads "server,<,100", or Snort 3's "<100,to_client".
func parseStreamSize(b *builder, value string) error {
	arguments := split(value, ",")
	sides, test := "both", ""
	switch len(arguments) {
	case 3:
		sides, test = arguments[0], arguments[1]+arguments[2]
	case 2:
		sides, test = arguments[1], arguments[0]
	case 1:
		test = arguments[0]
	default:
		return errors.New("expected a side, an operator and a size")
	}
	b.TestsStreamSize = true
	b.flowGuard(func(in *Input) bool { return in.Flow.Proto == traffic.ProtoTCP })
	return b.sidedGuard(sides, test, func(f *traffic.Flow, d traffic.Direction) uint64 { return f.Bytes[d] })
}

// flowCount returns the parser of flow.pkts or flow.bytes, whose side is given or comes first in the value.
func flowCount(count func(*traffic.Flow, traffic.Direction) uint64, sides string) parser {
	return func(b *builder, value string) error {
		chosen := sides
		if chosen == "" {
			chosen, value, _ = strings.Cut(value, ",")
		}
		return b.sidedGuard(strings.TrimSpace(chosen), value, count)
	}
}

func packetsSent(f *traffic.Flow, d traffic.Direction) uint64 { return f.Packets[d] }
func bytesSent(f *traffic.Flow, d traffic.Direction) uint64   { return f.FrameBytes[d] }

func parseFlowAge(b *builder, value string) error {
	c, err := b.comparison(value)
	b.flowGuard(func(in *Input) bool { return c.holds(in.Time.UTC().Unix() - in.Flow.Start.UTC().Unix()) })
	return err
}

// parseService reads Snort 3's service. A name that no protocol has leaves the
// rule to its ports, as in Snort.
func parseService(b *builder, value string) error {
	for _, name := range split(value, ",") {
		b.addService(unquote(name))
	}
	if !b.HasService {
		return errors.New("expected a protocol's name")
	}
	return nil
}

func (b *builder) addService(name string) {
	b.HasService = true
	b.Services = b.Services.Union(AppsNamed(name))
}

// AppsNamed returns the protocols that a service or a header names.
func AppsNamed(name string) traffic.AppSet {
	switch name = strings.ToLower(name); name {
	case "file":
		return protocol.AppsWithBuffer(traffic.FileData)
	case "netbios-ssn", "dcerpc": // each can carry the other
		return protocol.AppsWithBuffer(dcerpc.Stub)
	}
	return protocol.AppsNamed(name)
}

// parseMetadata reads metadata, of which only Snort 2's "service NAME" bears on matching.
func parseMetadata(b *builder, value string) error {
	if !strings.Contains(value, "service") {
		return nil
	}
	return eachArgument(value, func(name, value string) error {
		if name == "service" && b.has(dialect.ServiceInMetadata) {
			b.addService(value)
		}
		return nil
	})
}
