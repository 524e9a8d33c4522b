// Package s7 decodes S7CommPlus, the protocol of Siemens' S7-1200 and S7-1500 controllers.
// It travels in COTP's data units, each in a TPKT packet:
//
//	0              4             7                      11
//	03 00  length  02 f0  flags  72  version  length   (digest)  opcode  00 00  function …
package s7

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	cotpAt     = 4
	headerAt   = 7
	dataAt     = 11
	protocolID = 0x72
	digestSize = 33 // from version 3 on
)

var framing = decoder.Framing{HeaderSize: cotpAt, Limit: 1 << 16}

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
	decoder.Records
	*handler
	count     uint32  // each message is a transaction
	continues [2]bool // the next data unit has the rest of a message, and no header
}

func (*conn) Measure(_ traffic.Direction, start []byte) (int, bool) {
	f := decoder.Fields{Data: start, BigEndian: true}
	if f.Uint16(0) != 0x0300 || f.Uint16(2) < headerAt {
		return 0, true
	}
	return f.Uint16(2), true
}

func (c *conn) Record(dir traffic.Direction, packet []byte, _ int) {
	const dataUnit, lastBit = 0x02f0, 0x80
	f := decoder.Fields{Data: packet, BigEndian: true}
	c.values.Begin(packet)
	if f.Uint16(cotpAt) == dataUnit && len(packet) >= headerAt {
		if opcode, function, ok := operation(packet); ok && !c.continues[dir] {
			c.values.AddInt(Opcode, opcode)
			c.values.AddInt(Function, function)
			c.env.KeepLatest(App, packet)
			c.count++
		}
		c.continues[dir] = f.Uint8(cotpAt+2)&lastBit == 0 && (c.continues[dir] || len(packet) > headerAt)
	}
	c.values.Add(Content, packet[cotpAt:])
	c.values.Emit(c.env, App, dir, &schema, max(c.count, 1)-1)
}

// operation reads the start of a message. A keep-alive has none.
func operation(packet []byte) (opcode, function int, ok bool) {
	f, at := decoder.Fields{Data: packet, BigEndian: true}, dataAt
	if f.Uint8(headerAt+1) > 2 {
		at += digestSize
	}
	return f.Uint8(at), f.Uint16(at + 3), f.Uint8(headerAt) == protocolID && len(packet) >= at+5
}

func (c *conn) Gap(dir traffic.Direction, n int) {
	c.Records.Gap(dir, n)
	c.continues[dir] = false
}

func (c *conn) Release() {
	c.Records.Release()
	c.conns.Put(c.env, c)
}

// describe writes the latest message, whichever way it went. Suricata has no such object.
func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	opcode, function, _ := operation(t.Parts[0])
	w.Object("s7commplus", func() {
		w.Int("version", int(t.Parts[0][headerAt+1]))
		w.Int("opcode_raw", opcode)
		w.String("opcode", opcodes[int64(opcode)])
		if opcode != notification { // which has a subscription's id there
			w.Int("function_raw", function)
			w.String("function", functions[int64(function)])
		}
	})
	return nil
}
