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
	alert            = 21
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
	c.Handler, c.tap = h, h.env.OpenTap(&schema, &framing, c)
	return c
}

type conn struct {
	*Handler
	records    decoder.Duplex
	handshakes decoder.Duplex // the content of handshake records
	remaining  [2]uint16      // of the handshake record that is being read
	encrypted  [2]bool
	aligned    [2]bool // the next header is known to be where it is expected
	greeted    [2]bool // a hello has been read

	tap        *decoder.Tap
	isVersion2 bool // the tap has met a record of SSL 2

	heartbeat       uint16 // the length of the request that awaits its response, or 0
	heartbeatSender traffic.Direction

	speaker traffic.Direction
	state   uint8 // the State of the speaker's turn
	version uint16
	agreed  bool // the version is the server's choice

	// What the hellos leave for later messages, if a rule needs it.
	serverName  decoder.Buffer
	fingerprint [2]digest
	hellos      [2]decoder.Buffer // see keptBuffers
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	if dir != c.speaker {
		c.speaker, c.state = dir, 0
	}
	c.tap.Stream(dir, data)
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
			if !c.record(dir, header, &in) {
				return
			}
		case header[0]&0x80 != 0 && (c.version == version2 || c.version == 0 && isHello2(header)):
			if !c.record2(dir, header, &in) {
				return
			}
		default:
			if c.aligned[dir] {
				c.raiseHeader(dir, header)
			}
			c.state |= Unknown
			c.aligned[dir] = false
			in.Lose()
			return
		}
	}
}

func isRecord(header []byte) bool {
	return changeCipherSpec <= header[0] && header[0] <= heartbeat && header[1] == 3 && header[2] <= 4 &&
		binary.BigEndian.Uint16(header[3:]) <= maxRecord
}

// record reads the start of a record, and reports whether enough of it had come.
func (c *conn) record(dir traffic.Direction, header []byte, in *decoder.Cursor) bool {
	kind, length := header[0], binary.BigEndian.Uint16(header[3:])
	if c.version == 0 {
		c.version = binary.BigEndian.Uint16(header[1:])
	}
	switch c.aligned[dir] = true; {
	case kind == handshake && !c.encrypted[dir]:
		c.remaining[dir] = length
		in.Discard(recordHeaderSize)
		return true
	case kind == alert && length < 2:
		c.raise(dir, badAlertEvent)
	case kind == heartbeat && length >= heartbeatHeaderSize:
		start, ok := in.Peek(recordHeaderSize + heartbeatHeaderSize)
		if !ok {
			return false
		}
		c.checkHeartbeat(dir, start)
	}
	if kind == applicationData || kind == changeCipherSpec {
		c.hellos[dir].Release(c.env)
	}
	// In TLS 1.3 ChangeCipherSpec is sent only to please middleboxes, and a second hello
	// may follow it in clear text.
	if (kind == applicationData || kind == changeCipherSpec) && c.version != version13 {
		c.encrypted[dir] = true
	}
	in.Discard(recordHeaderSize + int(length))
	return true
}

func handshakeSize(header []byte) int {
	return handshakeHeaderSize + int(binary.BigEndian.Uint32(header)&0xffffff)
}

func (c *conn) handshakeBytes(dir traffic.Direction, data []byte) {
	in := c.handshakes[dir].Read(c.env, data)
	for {
		header, ok := in.Peek(handshakeHeaderSize)
		if !ok {
			return
		}
		size := handshakeSize(header)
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
	c.tap.Gap(dir, n)
	if !c.records[dir].Gap(c.env, n) {
		c.aligned[dir] = false
		c.endHandshake(dir)
	}
}

func (c *conn) Close(dir traffic.Direction) {
	c.tap.Close(dir)
	c.endHandshake(dir)
}

// endHandshake inspects a handshake message that lacks its end, such as the start of a chain.
func (c *conn) endHandshake(dir traffic.Direction) {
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
	c.hellos[0].Release(c.env)
	c.hellos[1].Release(c.env)
	c.tap.Release()
	c.conns.Put(c.env, c)
}
