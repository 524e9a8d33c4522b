package quic

import (
	"crypto/md5"
	"encoding/hex"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// message is a packet, with the hello that it completes, as a traffic.Source.
type message struct {
	decoder.Bare
	env     *decoder.Env
	data    []byte // nil for a hello that no packet has completed
	version version
	hello   []byte // of TLS, with its header
	google  googleHello
	event   []byte
}

var (
	packetBuffers = traffic.Buffers(traffic.Payload, traffic.Event, Version)
	helloBuffers  = traffic.Buffers(ServerName, UserAgent, CYUString, CYUHash,
		ssl.JA3String, ssl.JA3Hash, ssl.JA3SString, ssl.JA3SHash, ssl.JA4Hash)
)

func (m *message) emit(dir traffic.Direction) {
	if len(m.hello) > 0 && m.hello[0] != clientHello+byte(dir) {
		m.env.Count(decoder.Malformed)
		m.hello, m.event = nil, framesEvent
	}
	m.transcribe(dir)
	fresh := packetBuffers
	if m.hello != nil || m.google != nil {
		fresh.AddAll(&helloBuffers)
	}
	if m.env.Needs.Buffers.Overlaps(&fresh) {
		m.env.Emit(m.env.Message(App, dir, traffic.Head, &fresh, m))
	}
}

// clientHello is the type of that TLS message. The server's hello has the next.
const clientHello = 1

// parseHello reads a hello with its header. If there is none, the result has no values.
func parseHello(message []byte) (h ssl.Hello) {
	if len(message) > 0 {
		h = ssl.ParseHello(message[helloHeaderSize:], message[0] == clientHello)
	}
	h.OverQUIC = true
	return h
}

// Value implements traffic.Source.
func (m *message) Value(b traffic.Buffer, i int) ([]byte, bool) {
	if i > 0 {
		return nil, false
	}
	return decoder.Only(m.value(b), 0)
}

func (m *message) value(b traffic.Buffer) []byte {
	switch hello := parseHello(m.hello); {
	case b == traffic.Payload:
		return m.data
	case b == traffic.Event:
		return m.event
	case b == Version && m.data != nil && m.data[0]&longHeader != 0:
		return m.data[1:5]
	case b == ServerName && m.google != nil:
		return m.google.value("SNI")
	case b == ServerName:
		return hello.ServerName()
	case b == UserAgent:
		return m.google.value("UAID")
	case b == CYUString:
		return m.google.cyu(m.env, m.version)
	case b == CYUHash:
		return hash(m.env, m.value(CYUString))
	default:
		return hello.Value(m.env, b)
	}
}

func hash(env *decoder.Env, text []byte) []byte {
	if text == nil {
		return nil
	}
	sum := md5.Sum(text)
	return hex.AppendEncode(env.Scratch(2*len(sum)), sum[:])
}
