package ike

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
)

const headerSize = 28

// natMarker tells IKE from ESP, with which it shares a port behind NAT (RFC 3948).
var natMarker = []byte{0, 0, 0, 0}

// The types of the payloads that are read. The two versions use different numbers.
const (
	association1, association2 = 1, 33
	keyExchange1, keyExchange2 = 4, 34
	nonce1, nonce2             = 10, 40
	vendor1, vendor2           = 13, 43
	notify2                    = 41
	encrypted2                 = 46
	encryptedFragment2         = 53
)

// A message is a header and its payloads.
type message []byte

func fields(data []byte) decoder.Fields { return decoder.Fields{Data: data, BigEndian: true} }

func (m message) hasHeader() bool {
	return len(m) >= headerSize && (m.version() == 1 || m.version() == 2)
}

func (m message) version() int { return int(m[17] >> 4) }

func (m message) exchangeType() int64 { return int64(m[18]) }

// isEncrypted is for version 1. In version 2 the last payload holds what is encrypted.
func (m message) isEncrypted() bool { return m.version() == 1 && m[19]&1 != 0 }

func (m message) id() uint32 { return uint32(fields(m).Uint32(20)) }

func (m message) length() int { return fields(m).Uint32(24) }

// payloads returns those that are in clear text.
func (m message) payloads() chain {
	if m.isEncrypted() {
		return chain{}
	}
	return chain{next: m[16], rest: m[headerSize:]}
}

// A chain reads payloads, proposals or transforms. Each starts with the type of the one
// after it, or 0 in the last, and its own length:
//
//	next (1)  flags (1)  length (2)  body
type chain struct {
	kind     uint8 // of the current one
	body     []byte
	isBroken bool

	next uint8
	rest []byte
}

// chainOf reads proposals or transforms, whose type is implied.
func chainOf(data []byte) chain { return chain{next: uint8(min(len(data), 1)), rest: data} }

// advance moves to the next element, and reports whether there is one.
func (c *chain) advance() bool {
	const linkSize = 4
	if c.next == 0 {
		return false
	}
	size := fields(c.rest).Uint16(2)
	if c.isBroken = size < linkSize || size > len(c.rest); c.isBroken {
		return false
	}
	c.kind, c.body, c.next, c.rest = c.next, c.rest[linkSize:size], c.rest[0], c.rest[size:]
	if c.kind == encrypted2 || c.kind == encryptedFragment2 { // it names the first payload within it
		c.next = 0
	}
	return true
}

// publicValue returns that of a key exchange payload, which in version 2 follows its group.
func (c *chain) publicValue() []byte {
	if c.kind == keyExchange2 {
		return fields(c.body).From(4).Data
	}
	return c.body
}
