// Package ldap decodes LDAP (RFC 4511) over TCP and UDP. A request is one message for rules,
// and all the responses to it together are another.
package ldap

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	maxMessage = 4 << 20

	// After a SASL bind, messages can come in buffers that start with a length and a signature.
	saslLengthSize = 4
	maxSignature   = 64
)

var framing = decoder.Framing{HeaderSize: 2, Limit: maxMessage}

type handler struct {
	env    *decoder.Env
	conns  decoder.FreeList[conn]
	spare  decoder.FreeList[decoder.Entry[transaction]]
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
	pending decoder.Entries[transaction] // by message id
	tls     decoder.TLSUpgrade
}

func (c *conn) Stream(dir traffic.Direction, data []byte) { c.tls.Stream(&c.Records, dir, data) }

func (c *conn) Close(dir traffic.Direction) {
	c.Records.Close(dir)
	for t := c.pending.Oldest(); t != nil && dir == traffic.ToClient; t = t.Next() {
		c.flush(t, nil)
	}
}

func (c *conn) Release() {
	for c.pending.Len() > 0 {
		c.forget(c.pending.Oldest())
	}
	c.Records.Release()
	c.conns.Put(c.env, c)
}

// Measure implements decoder.RecordReader.
func (c *conn) Measure(_ traffic.Direction, start []byte) (size int, known bool) {
	switch header := ber.HeaderSize(start); {
	case start[0] == 0 && len(start) < saslLengthSize:
		return saslLengthSize, false
	case start[0] == 0 && binary.BigEndian.Uint32(start) > 0:
		return saslLengthSize + int(binary.BigEndian.Uint32(start)), true
	case ber.Tag(start[0]) != ber.Sequence:
		return 0, true
	case len(start) < header:
		return header, false
	}
	return ber.Size(start), true
}

// Record implements decoder.RecordReader.
func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	if record[0] != 0 {
		c.inspect(dir, record, len(record) == size)
		return
	}
	c.saslBuffer(dir, record[saslLengthSize:], len(record) == size)
}

// saslBuffer inspects the messages in a buffer, and counts what cannot be read. One that is not whole has been counted.
func (c *conn) saslBuffer(dir traffic.Direction, buffer []byte, isWhole bool) {
	data := signedMessages(buffer)
	if data == nil && isWhole {
		c.env.Count(decoder.Encrypted)
	}
	for startsMessage(data) {
		size := ber.Size(data)
		c.inspect(dir, data[:size], true)
		data = data[size:]
	}
	// What is left is the mechanism's trailer, or a message that goes on in the next buffer.
	rest, _ := ber.Read(data)
	if _, ok := parse(rest); ok && rest.IsCut {
		if isWhole {
			c.env.Count(decoder.MessageLimit)
		}
		c.inspect(dir, data, false)
	}
}

// signedMessages passes over the signature in a SASL buffer, whose size depends on the mechanism.
// It returns nil if no message follows, as when the buffer is encrypted too.
func signedMessages(buffer []byte) []byte {
	for at := range min(len(buffer), maxSignature+1) {
		if startsMessage(buffer[at:]) {
			return buffer[at:]
		}
	}
	return nil
}

func startsMessage(data []byte) bool {
	whole, _ := ber.Read(data)
	_, ok := parse(whole)
	return ok && !whole.IsCut && !whole.At(1).IsCut
}

// Noise implements decoder.NoiseReader.
func (c *conn) Noise(dir traffic.Direction, start []byte) { c.raise(dir, start, invalidEvent) }

// Datagram implements decoder.DatagramDecoder.
func (c *conn) Datagram(dir traffic.Direction, data []byte) {
	for len(data) > 0 {
		size := ber.Size(data)
		if size == 0 || size > len(data) {
			event := invalidEvent
			if ber.Tag(data[0]) == ber.Sequence {
				event = incompleteEvent
			}
			c.env.Count(decoder.Malformed)
			c.raise(dir, data, event)
			c.inspect(dir, data, false)
			return
		}
		c.inspect(dir, data[:size], true)
		data = data[size:]
	}
}

func (c *conn) inspect(dir traffic.Direction, data []byte, isWhole bool) {
	whole, _ := ber.Read(data)
	m, ok := parse(whole)
	switch {
	case !ok || m.role.direction() != dir:
		if isWhole {
			c.env.Count(decoder.Malformed)
			c.raise(dir, data, invalidEvent)
		}
	case dir == traffic.ToServer:
		c.request(&m, data)
	default:
		c.response(&m, data, isWhole)
	}
	if ok {
		c.env.Frame(App, dir, PDU, data)
	}
}

// raise emits an event that belongs to no message.
func (c *conn) raise(dir traffic.Direction, data, event []byte) {
	c.values.Begin(data)
	c.values.Raise(event)
	c.values.Emit(c.env, App, dir, &schema, 0)
}
