// Package kerberos decodes the exchanges with a key distribution centre (RFC 4120), over UDP and TCP.
package kerberos

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const lengthSize = 4 // of the prefix that a message has over TCP

var framing = decoder.Framing{HeaderSize: lengthSize + 1, Limit: 256 << 10}

type handler struct {
	env    *decoder.Env
	conns  decoder.FreeList[conn]
	values decoder.Collected
}

func (h *handler) OpenStream() decoder.StreamDecoder      { return h.open() }
func (h *handler) OpenDatagrams() decoder.DatagramDecoder { return h.open() }

func (h *handler) open() *conn {
	c := h.conns.Get(h.env)
	c.handler = h
	c.Open(h.env, &framing, c)
	return c
}

type conn struct {
	decoder.NoisyRecords
	*handler
	requests uint32
}

func (c *conn) Release() {
	c.Records.Release()
	c.conns.Put(c.env, c)
}

// Measure implements decoder.RecordReader.
func (c *conn) Measure(_ traffic.Direction, start []byte) (size int, known bool) {
	length := binary.BigEndian.Uint32(start)
	if length == 0 || length >= 1<<30 || ber.Tag(start[lengthSize]).Class() != ber.Application {
		return 0, true
	}
	return lengthSize + int(length), true
}

// Record implements decoder.RecordReader.
func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	c.inspect(dir, record[lengthSize:], len(record) == size)
}

// Noise implements decoder.NoiseReader.
func (c *conn) Noise(dir traffic.Direction, start []byte) {
	c.values.Begin(start)
	c.values.Raise(malformedEvent)
	c.values.Emit(c.env, App, dir, &schema, c.requests)
}

// Datagram implements decoder.DatagramDecoder.
func (c *conn) Datagram(dir traffic.Direction, data []byte) { c.inspect(dir, data, true) }

func (c *conn) inspect(dir traffic.Direction, data []byte, isWhole bool) {
	m, v := parse(data), &c.values
	if dir == traffic.ToServer {
		c.requests++
	}
	c.transcribe(dir, data)
	v.Begin(data)
	if isWhole && !m.isValid {
		c.env.Count(decoder.Malformed)
		v.Raise(malformedEvent)
	}
	if m.kind != 0 {
		v.AddNumber(MessageType, m.kind)
	}
	if code, ok := m.errorCode.Int(); ok {
		v.AddNumber(ErrorCode, code)
	}
	if kind, ok := m.ticketEncryption.Int(); ok {
		v.AddNumber(TicketEncryption, kind)
	}
	if kind, ok := m.encryption.Int(); ok && IsWeak(kind) {
		v.Raise(weakEvent)
	}
	if dir == traffic.ToClient {
		for part := range m.client.Children() {
			v.Add(ClientName, part.Content)
		}
		for part := range m.server.Children() {
			v.Add(ServerName, part.Content)
		}
	}
	v.Emit(c.env, App, dir, &schema, c.requests)
}
