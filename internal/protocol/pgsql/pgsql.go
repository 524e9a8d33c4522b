// Package pgsql decodes version 3 of PostgreSQL's protocol between clients and servers.
//
// A message is a letter for its type, a length that counts itself, and a body. A client's first
// messages have no letter, and a request for encryption is answered by a letter alone.
package pgsql

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	lengthSize = 4
	headerSize = 1 + lengthSize

	// A message without a letter has one of these after its length, or else a version.
	cancelCode = 1234<<16 | 5678
	tlsCode    = 1234<<16 | 5679
	gssCode    = 1234<<16 | 5680
)

var framing = decoder.Framing{HeaderSize: 1, Limit: 4 << 20}

type handler struct {
	env    *decoder.Env
	conns  decoder.FreeList[conn]
	values decoder.Collected
}

func (h *handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.handler = h
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.NoisyRecords
	*handler
	requests      uint32
	asksToEncrypt bool
	isEncrypted   bool // by GSSAPI, whose packets have a length and no letter
	tls           decoder.TLSUpgrade
}

func (c *conn) Release() {
	c.Records.Release()
	c.conns.Put(c.env, c)
}

func (c *conn) Stream(dir traffic.Direction, data []byte) { c.tls.Stream(&c.Records, dir, data) }

func fields(data []byte) decoder.Fields { return decoder.Fields{Data: data, BigEndian: true} }

func isType(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || '1' <= c && c <= '3' }

// Measure implements decoder.RecordReader.
func (c *conn) Measure(dir traffic.Direction, start []byte) (size int, known bool) {
	const maxLength = 1 << 30 // the server's own limit
	first := start[0]
	isBare := first == 0 && (dir == traffic.ToServer || c.isEncrypted)
	switch {
	case dir == traffic.ToClient && c.asksToEncrypt && (first == 'S' || first == 'N' || first == 'G'):
		return 1, true
	case !isBare && !isType(first):
		return 0, true
	case len(start) < headerSize:
		return headerSize, false
	case isBare && fields(start).Uint32(0) < 2*lengthSize:
		return 0, true
	case isBare && c.isEncrypted:
		return lengthSize + fields(start).Uint32(0), true
	case isBare:
		return fields(start).Uint32(0), true
	}
	if length := fields(start).Uint32(1); lengthSize <= length && length <= maxLength {
		return 1 + length, true
	}
	return 0, true
}

// Noise implements decoder.NoiseReader.
func (c *conn) Noise(dir traffic.Direction, start []byte) {
	if len(start) < headerSize {
		c.emit(dir, start, nil, malformedEvents[dir])
	} else {
		c.emit(dir, start, nil, invalidLengthEvent)
	}
}

// Record implements decoder.RecordReader.
func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	switch {
	case c.isEncrypted:
		c.env.Count(decoder.Encrypted)
	case dir == traffic.ToServer:
		c.request(record, len(record) == size)
	default:
		c.asksToEncrypt, c.isEncrypted = false, size == 1 && record[0] == 'G'
		c.transcribeResponse(record)
	}
}

func (c *conn) request(record []byte, isWhole bool) {
	var query, event []byte
	isValid := true
	switch record[0] {
	case 0:
		code := fields(record).Uint32(lengthSize)
		c.asksToEncrypt = code == tlsCode || code == gssCode
		isValid = c.asksToEncrypt || code == cancelCode || 1 <= code>>16 && code>>16 <= 3
	case 'Q':
		query, _, isValid = bytes.Cut(record[headerSize:], terminator)
	case 'P', 'p', 'X':
	default: // it goes on with the transaction before
		return
	}
	if isWhole && !isValid {
		c.env.Count(decoder.Malformed)
		event = malformedEvents[traffic.ToServer]
	}
	c.requests++
	c.transcribeRequest(record)
	c.emit(traffic.ToServer, record, query, event)
}

var terminator = []byte{0}

func (c *conn) emit(dir traffic.Direction, record, query, event []byte) {
	c.values.Begin(record)
	c.values.Add(Query, query)
	c.values.Raise(event)
	c.values.Emit(c.env, App, dir, &schema, c.requests)
}
