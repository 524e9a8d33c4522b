// Package ssl decodes the clear-text part of SSL and TLS handshakes.
package ssl

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Record types.
const (
	changeCipherSpec = 20
	handshake        = 22
	applicationData  = 23
	heartbeat        = 24
)

// Handshake types.
const (
	clientHello       = 1
	serverHello       = 2
	certificate       = 11
	serverKeyExchange = 12
	clientKeyExchange = 16
)

const (
	recordHeaderSize    = 5
	handshakeHeaderSize = 4
	maxRecord           = 1<<14 + 2048
	maxHandshake        = 256 << 10 // as in OpenSSL, and room for a long chain
	version2            = 0x0002
	version13           = 0x0304
)

// Handler serves the TLS flows of one goroutine.
type Handler struct {
	env     *decoder.Env
	conns   decoder.FreeList[conn]
	message message
}

// newHandler returns a handler that works in env.
func newHandler(env *decoder.Env) decoder.Handler { return &Handler{env: env} }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	records    decoder.Duplex
	handshakes decoder.Duplex // the content of handshake records
	remaining  [2]uint16      // of the handshake record that is being read
	encrypted  [2]bool

	speaker traffic.Direction
	state   uint8 // the State of the speaker's turn
	version uint16
	agreed  bool // the version is the server's choice

	// What the hellos leave for later messages, if a rule needs it.
	serverName  decoder.Buffer
	fingerprint [2]digest
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	if dir != c.speaker {
		c.speaker, c.state = dir, 0
	}
	in := c.records.Read(c.env, dir, data)
	for {
		if c.remaining[dir] > 0 {
			content := in.Take(int64(c.remaining[dir]))
			c.handshakeBytes(dir, content)
			if c.remaining[dir] -= uint16(len(content)); c.remaining[dir] > 0 {
				return
			}
		}
		header, ok := in.Peek(recordHeaderSize)
		switch {
		case !ok:
			return
		case isRecord(header):
			c.record(dir, header, &in)
		case header[0]&0x80 != 0 && (c.version == version2 || c.version == 0 && isHello2(header)):
			if !c.record2(dir, header, &in) {
				return
			}
		default:
			c.state |= Unknown
			in.Lose()
			return
		}
	}
}

func isRecord(header []byte) bool {
	return changeCipherSpec <= header[0] && header[0] <= heartbeat && header[1] == 3 && header[2] <= 4 &&
		binary.BigEndian.Uint16(header[3:]) <= maxRecord
}

func (c *conn) record(dir traffic.Direction, header []byte, in *decoder.Cursor) {
	kind, length := header[0], binary.BigEndian.Uint16(header[3:])
	if c.version == 0 {
		c.version = binary.BigEndian.Uint16(header[1:])
	}
	if kind == handshake && !c.encrypted[dir] {
		c.remaining[dir] = length
		in.Discard(recordHeaderSize)
		return
	}
	// In TLS 1.3 ChangeCipherSpec is sent only to please middleboxes, and a second hello
	// may follow it in clear text.
	if (kind == applicationData || kind == changeCipherSpec) && c.version != version13 {
		c.encrypted[dir] = true
	}
	in.Discard(recordHeaderSize + int(length))
}

func (c *conn) handshakeBytes(dir traffic.Direction, data []byte) {
	in := c.handshakes[dir].Read(c.env, data)
	for {
		header, ok := in.Peek(handshakeHeaderSize)
		if !ok {
			return
		}
		size := handshakeHeaderSize + int(binary.BigEndian.Uint32(header)&0xffffff)
		state, wanted := stateOf(header[0], dir)
		c.state |= state
		if wanted {
			data, ok := in.Peek(min(size, maxHandshake))
			if !ok {
				return
			}
			if size > maxHandshake {
				c.env.Count(decoder.MessageLimit)
			}
			c.emit(dir, data, false)
		}
		in.Discard(size)
	}
}

// stateOf returns the State of a handshake message, and whether it is emitted.
func stateOf(kind byte, dir traffic.Direction) (state uint8, wanted bool) {
	switch fromClient := dir == traffic.ToServer; {
	case kind == clientHello && fromClient:
		return ClientHello, true
	case kind == serverHello && !fromClient:
		return ServerHello, true
	case kind == clientKeyExchange && fromClient:
		return ClientKeyExchange, true
	case kind == serverKeyExchange && !fromClient:
		return ServerKeyExchange, true
	}
	return 0, kind == certificate
}

// Number returns the numbers that outlast a message.
func (c *conn) Number(f traffic.Number) (int64, bool) {
	switch f {
	case State:
		return int64(c.state), true
	case Version:
		return int64(c.version), c.version != 0
	}
	return 0, false
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	if !c.records[dir].Gap(c.env, n) {
		c.Close(dir)
	}
}

// Close inspects a handshake message that lacks its end, such as the start of a chain.
func (c *conn) Close(dir traffic.Direction) {
	if held := c.handshakes[dir].Held(); len(held) > handshakeHeaderSize {
		c.emit(dir, held, false)
	}
	c.handshakes[dir].Release(c.env)
	c.remaining[dir] = 0
}

func (c *conn) Release() {
	c.records.Release(c.env)
	c.handshakes.Release(c.env)
	c.serverName.Release(c.env)
	c.conns.Put(c.env, c)
}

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
