package services

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/wire"
)

// SunRPCDatagram recognises a call of version 2.
func SunRPCDatagram(data []byte, _ wire.Ports) wire.Verdict {
	return wire.Prefix(data, wire.FromClient, "????\x00\x00\x00\x00\x00\x00\x00\x02????\x00\x00\x00?\x00\x00")
}

// SunRPCStream is SunRPCDatagram behind a record mark.
func SunRPCStream(data []byte, ports wire.Ports) wire.Verdict {
	return behindLength(data, ports, SunRPCDatagram).If(data[0]&0x7f == 0)
}

func behindLength(data []byte, ports wire.Ports, probe wire.Probe) wire.Verdict {
	if len(data) <= 4 {
		return wire.More
	}
	return probe(data[4:], ports)
}

// berContent passes over the tag and the length at the start of data.
// It returns nothing until some content has arrived.
func berContent(data []byte) []byte {
	f := wire.Fields{Data: data}
	size := 2
	if f.Uint8(1) > 0x80 {
		size += min(f.Uint8(1)&0x7f, 4)
	}
	return f.From(size).Data
}

const berSequence = 0x30

// SNMP recognises a version and what follows it.
func SNMP(data []byte, _ wire.Ports) wire.Verdict {
	if data[0] != berSequence {
		return wire.No
	}
	return wire.Prefix(berContent(data), wire.FromEither, "\x02\x01\x00\x04", "\x02\x01\x01\x04", "\x02\x01\x03\x30")
}

// LDAP recognises a message id followed by a bind, a search or an extended request.
func LDAP(data []byte, _ wire.Ports) wire.Verdict {
	if data[0] != berSequence {
		return wire.No
	}
	id := berContent(data)
	if verdict := wire.Prefix(id, wire.FromClient, "\x02\x01", "\x02\x02", "\x02\x03", "\x02\x04"); verdict != wire.FromClient {
		return verdict
	}
	return wire.Prefix(id[min(2+int(id[1]), len(id)):], wire.FromClient, "\x60", "\x63", "\x77")
}

// KerberosDatagram recognises the messages of a key distribution centre, version 5.
func KerberosDatagram(data []byte, _ wire.Ports) wire.Verdict {
	const asRequest, asReply, tgsRequest, tgsReply, failure = 0x6a, 0x6b, 0x6c, 0x6d, 0x7e
	switch data[0] {
	case asRequest, tgsRequest:
		return wire.Prefix(berContent(berContent(data)), wire.FromClient, "\xa1\x03\x02\x01\x05")
	case asReply, tgsReply, failure:
		return wire.Prefix(berContent(berContent(data)), wire.FromServer, "\xa0\x03\x02\x01\x05")
	}
	return wire.No
}

// KerberosStream is KerberosDatagram behind a length.
func KerberosStream(data []byte, ports wire.Ports) wire.Verdict {
	return behindLength(data, ports, KerberosDatagram).If(data[0] == 0)
}

// RDP recognises an X.224 connection request with a cookie or a negotiation, or any on its port.
func RDP(data []byte, ports wire.Ports) wire.Verdict {
	const port, request = 3389, "\x03\x00???\xe0"
	if ports.Has(port) {
		return wire.Prefix(data, wire.FromEither, "\x03\x00")
	}
	return wire.Prefix(data, wire.FromClient, request+"?????Cookie: ms", request+"?????\x01?\x08\x00")
}

// MySQL recognises the server's greeting.
func MySQL(data []byte, _ wire.Ports) wire.Verdict {
	return wire.Prefix(data, wire.FromServer, "?\x00\x00\x00\x0a#.", "?\x00\x00\x00\x0a##.")
}

// MQTT recognises a connect packet.
func MQTT(data []byte, _ wire.Ports) wire.Verdict {
	return wire.Prefix(data, wire.FromClient, "\x10?\x00\x04MQTT", "\x10??\x00\x04MQTT", "\x10?\x00\x06MQIsdp", "\x10??\x00\x06MQIsdp")
}

// NetBIOSName recognises an encoded name behind a DNS-like header.
func NetBIOSName(data []byte, _ wire.Ports) wire.Verdict {
	const nameAt, nameSize = 13, 32
	if len(data) <= nameAt+nameSize || data[nameAt-1] != nameSize {
		return wire.No
	}
	for _, c := range data[nameAt:][:nameSize] {
		if c < 'A' || c > 'P' {
			return wire.No
		}
	}
	return wire.FromEither
}

// NetBIOSDatagram recognises a datagram's type and its encoded source name.
func NetBIOSDatagram(data []byte, ports wire.Ports) wire.Verdict {
	const directUnique, broadcast = 0x10, 0x12
	if data[0] < directUnique || data[0] > broadcast || len(data) < 3 {
		return wire.No
	}
	return NetBIOSName(data[2:], ports)
}

// WINS recognises the length that starts a message on the replication port.
func WINS(data []byte, ports wire.Ports) wire.Verdict {
	const port = 42
	return wire.FromEither.If(ports.Has(port) && data[0] == 0)
}

// DHCP recognises the magic cookie.
func DHCP(data []byte, _ wire.Ports) wire.Verdict {
	const cookieAt = 236
	return wire.FromEither.If(string(wire.Fields{Data: data}.Bytes(cookieAt, 4)) == "\x63\x82\x53\x63")
}

// NTP recognises a version on its port.
func NTP(data []byte, ports wire.Ports) wire.Verdict {
	const port = 123
	version := data[0] >> 3 & 7
	return wire.FromEither.If(ports.Has(port) && 1 <= version && version <= 4)
}

// Modbus recognises its header on its port.
func Modbus(data []byte, ports wire.Ports) wire.Verdict {
	const port = 502
	return wire.Prefix(data, wire.FromEither, "??\x00\x00\x00").If(ports.Has(port))
}

// DNP3 recognises the start bytes, as Snort does.
func DNP3(data []byte, _ wire.Ports) wire.Verdict {
	return wire.Prefix(data, wire.FromEither, "\x05\x64")
}

// QUIC recognises a long header of version 1 or 2, or of a draft.
func QUIC(data []byte, _ wire.Ports) wire.Verdict {
	return wire.Prefix(data, wire.FromEither, "?\x00\x00\x00\x01", "?\x6b\x33\x43\xcf", "?\xff\x00\x00", "?Q0##").If(data[0] >= 0xc0)
}

// IKE recognises a header of version 1 or 2 whose length is the datagram's.
func IKE(data []byte, _ wire.Ports) wire.Verdict {
	const headerSize = 28
	if len(data) > headerSize+4 && binary.BigEndian.Uint32(data) == 0 { // through NAT
		data = data[4:]
	}
	return wire.FromEither.If(len(data) >= headerSize && (data[17] == 0x10 || data[17] == 0x20) &&
		int(binary.BigEndian.Uint32(data[24:])) == len(data))
}
