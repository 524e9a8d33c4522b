package ssl

import (
	"encoding/binary"
	"math/bits"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// faults has a bit for each event that a handshake message raises.
type faults uint8

const (
	badLength faults = 1 << iota
	badNameType
	badNameLength
	severalNames
	badCertificate
	badMessage
	badRecord
)

// events are in the order of the bits of faults.
var events = schema.EventList("tls.", "handshake_invalid_length", "invalid_sni_type", "invalid_sni_length", "multiple_sni_extensions",
	"invalid_certificate", "invalid_handshake_message", "invalid_ssl_record")

// The events of records.
var (
	badRecordEvent    = events[bits.TrailingZeros(uint(badRecord))]
	badTypeEvent      = schema.Event("tls.invalid_record_type")
	badVersionEvent   = schema.Event("tls.invalid_record_version")
	badLengthEvent    = schema.Event("tls.invalid_record_length")
	badAlertEvent     = schema.Event("tls.invalid_alert_message")
	badHeartbeatEvent = schema.Event("tls.invalid_heartbeat_message")
	overflowEvent     = schema.Event("tls.overflow_heartbeat_message")
	leakEvent         = schema.Event("tls.dataleak_heartbeat_mismatch")
)

// check finds the faults of a handshake message, unless the capture or the limit has cut it short.
func (m *message) check() {
	if len(m.data) < handshakeSize(m.data) {
		return
	}
	if m.state == ClientHello || m.state == ServerHello {
		m.faults = m.hello.faults()
	}
	if m.faults&^severalNames != 0 {
		m.faults |= badMessage | badRecord
	}
	if len(m.chain) > 0 && !m.leaf.valid {
		m.faults |= badCertificate
	}
}

func (h *Hello) faults() (found faults) {
	const maxName = 255
	size, names := 0, 0
	for kind, body := range h.allExtensions() {
		if size += 4 + len(body); kind != serverNameExtension || len(body) == 0 {
			continue
		}
		f := decoder.Fields{Data: body, BigEndian: true}
		switch names++; {
		case f.Uint8(2) != 0:
			found |= badNameType
		case f.Uint16(3) == 0 || f.Uint16(3) > min(maxName, len(body)-5):
			found |= badNameLength
		case names > 1:
			found |= severalNames
		}
	}
	if h.ciphers == nil || size < len(h.extensions) {
		found |= badLength
	}
	return found
}

// raise emits the event of a record that a receiver would refuse.
func (c *conn) raise(dir traffic.Direction, event []byte) {
	c.env.Raise(App, dir, event)
	c.env.Raise(App, dir, badRecordEvent)
}

// raiseHeader says what is wrong with bytes that are known to stand where a record's header should.
func (c *conn) raiseHeader(dir traffic.Direction, header []byte) {
	switch {
	case header[0] < changeCipherSpec || header[0] > heartbeat:
		c.raise(dir, badTypeEvent)
	case binary.BigEndian.Uint16(header[3:]) > maxRecord:
		c.raise(dir, badLengthEvent)
	default:
		c.raise(dir, badVersionEvent)
	}
}

const heartbeatHeaderSize = 3 // its type, and the length of its payload

// checkHeartbeat looks for Heartbleed in the start of a record: a request that claims more payload than
// it has or, once they are encrypted, a response that is longer than its request (RFC 6520).
func (c *conn) checkHeartbeat(dir traffic.Direction, start []byte) {
	const request, response, minPadding = 1, 2, 16
	f := decoder.Fields{Data: start, BigEndian: true}
	length, kind, payload := f.Uint16(3), f.Uint8(recordHeaderSize), f.Uint16(recordHeaderSize+1)
	isClear, asked := !c.encrypted[dir] && !c.isMidstream(), int(c.heartbeat)
	switch {
	case isClear && kind != request && kind != response:
		c.raise(dir, badHeartbeatEvent)
	case asked > 0 && dir != c.heartbeatSender:
		if c.heartbeat = 0; !isClear && length > asked {
			c.raise(dir, leakEvent)
		}
	case isClear && kind == response:
	case isClear && heartbeatHeaderSize+payload > length:
		c.raise(dir, overflowEvent)
	case asked > 0, isClear && heartbeatHeaderSize+payload+minPadding > length:
		c.raise(dir, badHeartbeatEvent)
	default:
		c.heartbeat, c.heartbeatSender = uint16(length), dir
	}
}

// isMidstream reports whether the capture lacks the hellos, so that any record may be encrypted.
func (c *conn) isMidstream() bool { return c.greeted == [2]bool{} }
