// Package services recognises the protocols that rules name but that yield no buffers.
// Each function is a wire.Probe. Where content alone is too weak a sign, it asks for the port too.
package services

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/protocol/wire"
)

// Telnet recognises a command, as Snort does.
func Telnet(data []byte, _ wire.Ports) wire.Verdict {
	switch {
	case data[0] != 0xff:
		return wire.No
	case len(data) < 2:
		return wire.More
	}
	return wire.FromEither.If(0xf0 <= data[1] && data[1] < 0xff)
}

// IRC recognises a client's registration or a server's first notice.
func IRC(data []byte, _ wire.Ports) wire.Verdict {
	if data[0] != ':' {
		return wire.Prefix(data, wire.FromClient, "NICK ", "CAP LS", "CAP REQ ", "PRIVMSG ").
			Or(wire.Prefix(data, wire.FromServer, "NOTICE AUTH "))
	}
	const maxServerName = 64
	space := bytes.IndexByte(data[:min(len(data), maxServerName)], ' ')
	if space < 0 {
		return wire.More.If(len(data) < maxServerName)
	}
	return wire.Prefix(data[space:], wire.FromServer, " NOTICE ", " 001 ", " PRIVMSG ")
}

// NNTP recognises a greeting on its port, or a reader's first command.
func NNTP(data []byte, ports wire.Ports) wire.Verdict {
	const port = 119
	return wire.Prefix(data, wire.FromServer, "200 ", "201 ").If(ports.Source == port).
		Or(wire.PrefixFold(data, wire.FromClient, "MODE READER", "AUTHINFO USER "))
}

// RFB recognises the version that both sides of VNC begin with.
func RFB(data []byte, _ wire.Ports) wire.Verdict {
	return wire.Prefix(data, wire.FromEither, "RFB ###.###\n")
}

// RTSP recognises a start line.
func RTSP(data []byte, _ wire.Ports) wire.Verdict {
	if verdict := wire.Prefix(data, wire.FromServer, "RTSP/"); verdict != wire.No {
		return verdict
	}
	return header.ProbeRequest(data, "rtsp/")
}

// SSDP recognises HTTP in a datagram.
func SSDP(data []byte, _ wire.Ports) wire.Verdict {
	return wire.Prefix(data, wire.FromEither, "M-SEARCH * HTTP/", "NOTIFY * HTTP/", "HTTP/1.1 200 ")
}

// TFTP recognises a request to read or write.
func TFTP(data []byte, _ wire.Ports) wire.Verdict {
	if wire.Prefix(data, wire.FromClient, "\x00\x01", "\x00\x02") != wire.FromClient {
		return wire.No
	}
	name, mode, _ := bytes.Cut(data[2:], []byte{0})
	return wire.FromClient.If(len(name) > 0 && wire.StartsFold(mode, "OCTET\x00", "NETASCII\x00", "MAIL\x00"))
}
