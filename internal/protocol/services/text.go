// Package services recognises the protocols that rules name but that yield no buffers.
// Where content alone is too weak a sign, a probe asks for the port too.
package services

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/header"
)

// probeIRC recognises a client's registration or a server's first notice.
func probeIRC(data []byte, _ decoder.Ports) decoder.Verdict {
	if data[0] != ':' {
		return decoder.Prefix(data, decoder.FromClient, "NICK ", "CAP LS", "CAP REQ ", "PRIVMSG ").
			Or(decoder.Prefix(data, decoder.FromServer, "NOTICE AUTH "))
	}
	const maxServerName = 64
	space := bytes.IndexByte(data[:min(len(data), maxServerName)], ' ')
	if space < 0 {
		return decoder.More.If(len(data) < maxServerName)
	}
	return decoder.Prefix(data[space:], decoder.FromServer, " NOTICE ", " 001 ", " PRIVMSG ")
}

// probeNNTP recognises a greeting on its port, or a reader's first command.
func probeNNTP(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 119
	return decoder.Prefix(data, decoder.FromServer, "200 ", "201 ").If(ports.Source == port).
		Or(decoder.PrefixFold(data, decoder.FromClient, "MODE READER", "AUTHINFO USER "))
}

// probeRTSP recognises a start line.
func probeRTSP(data []byte, _ decoder.Ports) decoder.Verdict {
	if verdict := decoder.Prefix(data, decoder.FromServer, "RTSP/"); verdict != decoder.No {
		return verdict
	}
	return header.ProbeRequest(data, "rtsp/")
}

// probeSSDP recognises HTTP in a datagram.
func probeSSDP(data []byte, _ decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, decoder.FromEither, "M-SEARCH * HTTP/", "NOTIFY * HTTP/", "HTTP/1.1 200 ")
}

// probeTFTP recognises a request to read or write.
func probeTFTP(data []byte, _ decoder.Ports) decoder.Verdict {
	if decoder.Prefix(data, decoder.FromClient, "\x00\x01", "\x00\x02") != decoder.FromClient {
		return decoder.No
	}
	name, mode, _ := bytes.Cut(data[2:], []byte{0})
	return decoder.FromClient.If(len(name) > 0 && decoder.StartsFold(mode, "OCTET\x00", "NETASCII\x00", "MAIL\x00"))
}
