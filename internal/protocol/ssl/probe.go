package ssl

import "github.com/dpimatch/dpimatch/internal/protocol/decoder"

// probeHello recognises the first bytes of a handshake.
func probeHello(data []byte, _ decoder.Ports) decoder.Verdict {
	if data[0] != handshake && data[0]&0x80 == 0 {
		return decoder.No
	}
	if len(data) <= recordHeaderSize {
		return decoder.More.If(len(data) < 2 || data[0] != handshake || data[1] == 3)
	}
	switch first := data[recordHeaderSize]; {
	case data[0] != handshake && data[2] == clientHello2:
		return decoder.FromClient.If(isHello2(data))
	case data[0] != handshake || !isRecord(data):
		return decoder.No
	case first == clientHello:
		return decoder.FromClient
	case first == serverHello:
		return decoder.FromServer
	}
	return decoder.FromEither
}

// probeRecord recognises a connection whose handshake is over, or an SSL 2 server.
func probeRecord(data []byte, _ decoder.Ports) decoder.Verdict {
	switch {
	case data[0]&0x80 != 0:
		return decoder.Prefix(data, decoder.FromServer, "??\x04\x00\x01\x00\x02")
	case data[0] < changeCipherSpec || data[0] > heartbeat:
		return decoder.No
	case len(data) < recordHeaderSize:
		return decoder.More
	}
	return decoder.FromEither.If(isRecord(data))
}
