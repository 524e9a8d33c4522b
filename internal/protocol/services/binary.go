package services

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// probeSunRPCDatagram recognises a call of version 2.
func probeSunRPCDatagram(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromClient, "????\x00\x00\x00\x00\x00\x00\x00\x02????\x00\x00\x00?\x00\x00")
}

// probeSunRPCStream is probeSunRPCDatagram behind a record mark.
func probeSunRPCStream(data []byte, ports decoder.Ports) decoder.Verdict {
	return behindLength(data, ports, probeSunRPCDatagram).If(data[0]&0x7f == 0)
}

func behindLength(data []byte, ports decoder.Ports, probe decoder.ProbeFunc) decoder.Verdict {
	if len(data) <= 4 {
		return decoder.More
	}
	return probe(data[4:], ports)
}

// berContent passes over the tag and the length at the start of data.
// It returns nothing until some content has arrived.
func berContent(data []byte) []byte {
	f := decoder.Fields{Data: data}
	size := 2
	if f.Uint8(1) > 0x80 {
		size += min(f.Uint8(1)&0x7f, 4)
	}
	return f.From(size).Data
}

const berSequence = 0x30

// probeSNMP recognises a version and what follows it.
func probeSNMP(data []byte, _ decoder.Ports) decoder.Verdict {
	if data[0] != berSequence {
		return decoder.No
	}
	return decoder.Prefix(berContent(data), decoder.FromEither, "\x02\x01\x00\x04", "\x02\x01\x01\x04", "\x02\x01\x03\x30")
}

// probeLDAP recognises a message id followed by a bind, a search or an extended request.
func probeLDAP(data []byte, _ decoder.Ports) decoder.Verdict {
	if data[0] != berSequence {
		return decoder.No
	}
	id := berContent(data)
	if verdict := decoder.Prefix(id, decoder.FromClient, "\x02\x01", "\x02\x02", "\x02\x03", "\x02\x04"); verdict != decoder.FromClient {
		return verdict
	}
	return decoder.Prefix(id[min(2+int(id[1]), len(id)):], decoder.FromClient, "\x60", "\x63", "\x77")
}

// probeKerberosDatagram recognises the messages of a key distribution centre, version 5.
func probeKerberosDatagram(data []byte, _ decoder.Ports) decoder.Verdict {
	const asRequest, asReply, tgsRequest, tgsReply, failure = 0x6a, 0x6b, 0x6c, 0x6d, 0x7e
	switch data[0] {
	case asRequest, tgsRequest:
		return decoder.Prefix(berContent(berContent(data)), decoder.FromClient, "\xa1\x03\x02\x01\x05")
	case asReply, tgsReply, failure:
		return decoder.Prefix(berContent(berContent(data)), decoder.FromServer, "\xa0\x03\x02\x01\x05")
	}
	return decoder.No
}

// probeKerberosStream is probeKerberosDatagram behind a length.
func probeKerberosStream(data []byte, ports decoder.Ports) decoder.Verdict {
	return behindLength(data, ports, probeKerberosDatagram).If(data[0] == 0)
}

// probeRDP recognises an X.224 connection request with a cookie or a negotiation, or any on its port.
func probeRDP(data []byte, ports decoder.Ports) decoder.Verdict {
	const port, request = 3389, "\x03\x00???\xe0"
	if ports.Has(port) {
		return decoder.Prefix(data, decoder.FromEither, "\x03\x00")
	}
	return decoder.Prefix(data, decoder.FromClient, request+"?????Cookie: ms", request+"?????\x01?\x08\x00")
}

// probeMySQL recognises the server's greeting.
func probeMySQL(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromServer, "?\x00\x00\x00\x0a#.", "?\x00\x00\x00\x0a##.")
}

// probeMQTT recognises a connect packet.
func probeMQTT(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromClient, "\x10?\x00\x04MQTT", "\x10??\x00\x04MQTT", "\x10?\x00\x06MQIsdp", "\x10??\x00\x06MQIsdp")
}

// probeNetBIOSName recognises an encoded name behind a DNS-like header.
func probeNetBIOSName(data []byte, _ decoder.Ports) decoder.Verdict {
	const nameAt, nameSize = 13, 32
	if len(data) <= nameAt+nameSize || data[nameAt-1] != nameSize {
		return decoder.No
	}
	for _, c := range data[nameAt:][:nameSize] {
		if c < 'A' || c > 'P' {
			return decoder.No
		}
	}
	return decoder.FromEither
}

// probeNetBIOSDatagram recognises a datagram's type and its encoded source name.
func probeNetBIOSDatagram(data []byte, ports decoder.Ports) decoder.Verdict {
	const directUnique, broadcast = 0x10, 0x12
	if data[0] < directUnique || data[0] > broadcast || len(data) < 3 {
		return decoder.No
	}
	return probeNetBIOSName(data[2:], ports)
}

// probeWINS recognises the length that starts a message on the replication port.
func probeWINS(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 42
	return decoder.FromEither.If(ports.Has(port) && data[0] == 0)
}

// probeDHCP recognises the magic cookie.
func probeDHCP(data []byte, _ decoder.Ports) decoder.Verdict {
	const cookieAt = 236
	return decoder.FromEither.If(string(decoder.Fields{Data: data}.Bytes(cookieAt, 4)) == "\x63\x82\x53\x63")
}

// probeNTP recognises a version on its port.
func probeNTP(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 123
	version := data[0] >> 3 & 7
	return decoder.FromEither.If(ports.Has(port) && 1 <= version && version <= 4)
}

// probeModbus recognises its header on its port.
func probeModbus(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 502
	return decoder.Prefix(data, decoder.FromEither, "??\x00\x00\x00").If(ports.Has(port))
}

// probeDNP3 recognises the start bytes, as Snort does.
func probeDNP3(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromEither, "\x05\x64")
}

// probeIKE recognises a header of version 1 or 2 whose length is the datagram's.
func probeIKE(data []byte, _ decoder.Ports) decoder.Verdict {
	const headerSize = 28
	if len(data) > headerSize+4 && binary.BigEndian.Uint32(data) == 0 { // through NAT
		data = data[4:]
	}
	return decoder.FromEither.If(len(data) >= headerSize && (data[17] == 0x10 || data[17] == 0x20) &&
		int(binary.BigEndian.Uint32(data[24:])) == len(data))
}
