package services

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

// probeSunRPCDatagram recognises a call of version 2.
func probeSunRPCDatagram(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromClient, "????\x00\x00\x00\x00\x00\x00\x00\x02????\x00\x00\x00?\x00\x00")
}

// probeSunRPCStream is probeSunRPCDatagram behind a record mark.
func probeSunRPCStream(data []byte, ports decoder.Ports) decoder.Verdict {
	const markSize = 4
	switch {
	case data[0]&0x7f != 0:
		return decoder.No
	case len(data) <= markSize:
		return decoder.More
	}
	return probeSunRPCDatagram(data[markSize:], ports)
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
