// Package dns decodes DNS over UDP and TCP, and mDNS and LLMNR, which send the same messages.
package dns

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	port       = 53
	lengthSize = 2 // of the prefix that a message has over TCP
)

// Handler serves the DNS flows of one goroutine.
type Handler struct {
	decoder.Stateless
	env     *decoder.Env
	app     traffic.App
	offer   traffic.Needs
	conns   decoder.FreeList[conn]
	message message
}

func newHandler(env *decoder.Env) decoder.Handler { return NewHandler(env) }

// NewHandler returns a handler that works in env.
func NewHandler(env *decoder.Env) *Handler {
	return &Handler{env: env, app: App, offer: Schema.Offer, message: message{env: env}}
}

// Datagram implements decoder.DatagramDecoder.
func (h *Handler) Datagram(dir traffic.Direction, data []byte) {
	if len(data) >= headerSize {
		h.transcribe(data)
	}
	h.Inspect(dir, data)
}

// Inspect emits a message, and leaves the flow's transcript to the protocol that carried it.
func (h *Handler) Inspect(dir traffic.Direction, data []byte) {
	if len(data) < headerSize {
		h.env.Count(decoder.Malformed)
		return
	}
	h.env.Frame(h.app, direction(data), PDU, data)
	if local := h.message.local; local != nil {
		if h.env.Frame(h.app, direction(data), local.pdu, data); !local.hasRoles {
			dir = direction(data)
		}
	}
	if !h.env.Wants(&h.offer) {
		return
	}
	h.message.reset(data, dir)
	m := h.env.Message(h.app, direction(data), traffic.Head, &h.offer.Buffers, &h.message)
	m.Transaction = uint32(binary.BigEndian.Uint16(data))
	h.env.Emit(m)
}

// OpenDatagrams implements decoder.DatagramHandler.
func (h *Handler) OpenDatagrams() decoder.DatagramDecoder { return h }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	c := h.conns.Get(h.env)
	c.Handler = h
	return c
}

type conn struct {
	*Handler
	input decoder.Duplex
}

func (c *conn) Stream(dir traffic.Direction, data []byte) {
	in := c.input.Read(c.env, dir, data)
	for {
		prefix, ok := in.Peek(lengthSize)
		if !ok {
			return
		}
		size := lengthSize + int(binary.BigEndian.Uint16(prefix))
		frame, ok := in.Peek(size)
		if !ok {
			return
		}
		if size < lengthSize+headerSize {
			in.Lose()
			return
		}
		c.Datagram(dir, frame[lengthSize:])
		in.Discard(size)
	}
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.Close(dir)
	c.input[dir].Gap(c.env, n)
}

// Close inspects a message that lacks its end: the questions come first.
func (c *conn) Close(dir traffic.Direction) {
	if held := c.input[dir].Held(); len(held) > lengthSize+headerSize {
		c.Datagram(dir, held[lengthSize:])
	}
	c.input[dir].Release(c.env)
}

func (c *conn) Release() {
	c.input.Release(c.env)
	c.conns.Put(c.env, c)
}

// probeDatagram recognises a message by its header and its first question, on any port.
func probeDatagram(data []byte, _ decoder.Ports) decoder.Verdict {
	if len(data) < headerSize {
		return decoder.More
	}
	f := decoder.Fields{Data: data, BigEndian: true}
	const fewRecords = 255
	if opcode(data) > 5 || f.Uint16(4) != 1 || max(f.Uint16(6), f.Uint16(8), f.Uint16(10)) > fewRecords {
		return decoder.No
	}
	end := headerSize
	for ; f.Uint8(end) != 0; end += 1 + f.Uint8(end) {
		if f.Uint8(end) > maxLabel || end > headerSize+maxName {
			return decoder.No
		}
	}
	if len(data) < end+1+questionTail {
		return decoder.More
	}
	const internet, chaos, anyClass = 1, 3, 255
	if class := f.Uint16(end+3) &^ 0x8000; f.Uint16(end+1) == 0 || class != internet && class != chaos && class != anyClass {
		return decoder.No
	}
	if direction(data) == traffic.ToClient {
		return decoder.FromServer
	}
	return decoder.FromClient
}

// probeStream is probeDatagram behind the length prefix.
func probeStream(data []byte, ports decoder.Ports) decoder.Verdict {
	if len(data) <= lengthSize {
		return decoder.More
	}
	return probeDatagram(data[lengthSize:], ports)
}

// probePort takes whatever else is on port 53 for DNS, as Snort does.
func probePort(_ []byte, ports decoder.Ports) decoder.Verdict {
	return decoder.FromEither.If(ports.Has(port))
}
