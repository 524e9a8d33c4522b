// Package iec104 decodes IEC 60870-5-104. Its unit, the APDU, starts with a header whose control
// field has one of three formats. Only format I carries data, an ASDU:
//
//	0   1       2        6     7      8      9           10       12
//	68  length  control  type  count  cause  originator  address  objects …
package iec104

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	startByte  = 0x68
	lengthEnd  = 2 // the length counts from here
	headerSize = 6
	objectsAt  = 12
)

// The formats, by Snort's numbers.
const (
	information = iota
	supervisory
	unnumbered
)

func formatOf(apdu []byte) int {
	return [4]int{information, supervisory, information, unnumbered}[apdu[lengthEnd]&3]
}

var framing = decoder.Framing{HeaderSize: headerSize, Limit: lengthEnd + 255, Seeks: true}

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
	count uint32 // each APDU is a transaction
}

func (c *conn) Measure(dir traffic.Direction, start []byte) (int, bool) {
	size := lengthEnd + int(start[1])
	if start[0] != startByte || size < headerSize || c.Seeking(dir) && !isRegular(start, size) {
		return 0, true
	}
	return size, true
}

// isRegular reports whether a header has the size and the unused bits that its format prescribes.
func isRegular(header []byte, size int) bool {
	f := decoder.Fields{Data: header[lengthEnd:]}
	switch formatOf(header) {
	case unnumbered:
		return size == headerSize && unnumberedFunctions[int64(f.Uint32(0)&^3)] != ""
	case supervisory:
		return size == headerSize && f.Uint16(0) == 1 && f.Uint8(2)&1 == 0
	}
	return size >= objectsAt && f.Uint8(2)&1 == 0
}

func (c *conn) Record(dir traffic.Direction, apdu []byte, size int) {
	c.env.KeepLatest(App, apdu)
	format := formatOf(apdu)
	c.values.Begin(apdu)
	c.values.AddInt(Format, format)
	switch {
	case format != information:
		c.values.AddInt(Type, 0)
	case size < objectsAt:
		c.env.Count(decoder.Malformed)
	case len(apdu) > headerSize:
		c.values.AddInt(Type, int(apdu[headerSize]))
	}
	c.values.Emit(c.env, App, dir, &schema, c.count)
	c.count++
}

func (c *conn) Release() {
	c.Records.Release()
	c.conns.Put(c.env, c)
}

// unnumberedFunctions has the bit of each in the control field.
var unnumberedFunctions = decoder.CodeNames{
	0x04: "startdt_act", 0x08: "startdt_con", 0x10: "stopdt_act", 0x20: "stopdt_con", 0x40: "testfr_act",
	0x80: "testfr_con",
}

// describe writes the latest APDU, whichever way it went. Suricata has no such object.
func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	f := decoder.Fields{Data: t.Parts[0]}
	format := formatOf(f.Data)
	w.Object("iec104", func() {
		w.String("apci_type", [...]string{information: "I", supervisory: "S", unnumbered: "U"}[format])
		if format == unnumbered {
			w.String("function", unnumberedFunctions[int64(f.Uint8(lengthEnd)&^3)])
			return
		}
		w.Int("receive_sequence", f.Uint16(4)>>1)
		if format == supervisory || len(f.Data) < objectsAt {
			return
		}
		w.Int("send_sequence", f.Uint16(2)>>1)
		w.Object("asdu", func() {
			w.Int("type_id", f.Uint8(6))
			w.String("type", types[int64(f.Uint8(6))])
			w.Int("objects", f.Uint8(7)&0x7f)
			w.Int("cause", f.Uint8(8)&0x3f)
			w.Bool("negative", f.Uint8(8)&0x40 != 0)
			w.Bool("test", f.Uint8(8)&0x80 != 0)
			w.Int("originator", f.Uint8(9))
			w.Int("common_address", f.Uint16(10))
		})
	})
	return nil
}
