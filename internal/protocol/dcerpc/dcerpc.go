// Package dcerpc decodes DCE/RPC calls over TCP, UDP and named pipes.
package dcerpc

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// PDU types.
const (
	request          = 0
	response         = 2
	fault            = 3
	bind             = 11
	bindAck          = 12
	bindNak          = 13
	alterContext     = 14
	alterContextResp = 15
	lastType         = 20
)

const (
	uuidSize           = 16
	datagramHeaderSize = 80
)

// Handler serves the DCE/RPC flows of one goroutine.
type Handler struct {
	decoder.Stateless
	env          *decoder.Env
	app          traffic.App
	associations decoder.FreeList[association]
	call         call
}

// NewHandler returns a handler whose messages belong to app, which is SMB for named pipes.
func NewHandler(env *decoder.Env, app traffic.App) *Handler { return &Handler{env: env, app: app} }

// OpenDatagrams implements decoder.DatagramHandler.
func (h *Handler) OpenDatagrams() decoder.DatagramDecoder { return h }

// OpenStream implements decoder.StreamHandler.
func (h *Handler) OpenStream() decoder.StreamDecoder {
	a := h.associations.Get(h.env)
	a.Handler = h
	return a
}

// Datagram decodes a connectionless PDU. Each fragment of a call is a message of its own.
func (h *Handler) Datagram(_ traffic.Direction, data []byte) {
	if len(data) < datagramHeaderSize || data[0] != 4 {
		h.env.Count(decoder.Malformed)
		return
	}
	kind := data[1] & 0x1f
	if kind != request && kind != response {
		return
	}
	f := fieldsOf(data)
	h.call = call{
		pdu: data, stub: f.Bytes(datagramHeaderSize, f.Uint16(74)), bigEndian: f.BigEndian,
		iface: syntax{uuid: uuidAt(f, 24), version: uint32(f.Uint32(60))}, bound: true,
		opnum: f.Uint16(68), hasOpnum: true,
	}
	h.emit(kind, uint32(f.Uint32(64)))
}

func (h *Handler) emit(kind byte, id uint32) {
	if !h.env.Wants(&Schema.Offer) {
		return
	}
	dir := traffic.ToServer
	if kind == response {
		dir = traffic.ToClient
	}
	m := h.env.Message(h.app, dir, traffic.Head, &Schema.Offer.Buffers, &h.call)
	m.Transaction = id
	h.env.Emit(m)
}

// fieldsOf reads a PDU of either kind in the byte order that it declares.
func fieldsOf(pdu []byte) decoder.Fields {
	return decoder.Fields{Data: pdu, BigEndian: pdu[4]&0x10 == 0}
}

// syntax names an interface.
type syntax struct {
	uuid    [uuidSize]byte
	version uint32
	isLate  bool // its bind was not marked as a first fragment
}

func uuidAt(f decoder.Fields, offset int) (uuid [uuidSize]byte) {
	binary.BigEndian.PutUint32(uuid[0:], uint32(f.Uint32(offset)))
	binary.BigEndian.PutUint16(uuid[4:], uint16(f.Uint16(offset+4)))
	binary.BigEndian.PutUint16(uuid[6:], uint16(f.Uint16(offset+6)))
	copy(uuid[8:], f.Bytes(offset+8, 8))
	return uuid
}

// call is a request or a response as a traffic.Source.
type call struct {
	decoder.Bare
	pdu, stub       []byte
	iface           syntax
	opnum           int
	bound, hasOpnum bool
	bigEndian       bool
}

// Value implements traffic.Source.
func (c *call) Value(b traffic.Buffer, i int) ([]byte, bool) {
	switch {
	case b == traffic.Payload:
		return decoder.Only(c.pdu, i)
	case b == Stub:
		return c.stub, i == 0
	case b == Interface && c.bound:
		return decoder.Only(c.iface.uuid[:], i)
	}
	return nil, false
}

// Number implements traffic.Source.
func (c *call) Number(f traffic.Number) (int64, bool) {
	switch {
	case f == Opnum:
		return int64(c.opnum), c.hasOpnum
	case f == Version:
		return int64(c.iface.version), c.bound
	case f == BoundFirst && c.iface.isLate:
		return 0, true
	case f == BoundFirst:
		return 1, c.bound
	case f == LittleEndian && !c.bigEndian:
		return 1, true
	}
	return 0, f == LittleEndian
}

// ProbeStream recognises the header of a connection-oriented PDU.
func ProbeStream(data []byte, _ decoder.Ports) decoder.Verdict {
	switch {
	case data[0] != 5:
		return decoder.No
	case len(data) < headerSize:
		return decoder.More
	case !isHeader(data) || data[5] > 3 || data[6]|data[7] != 0:
		return decoder.No
	}
	switch data[2] {
	case request, bind, alterContext:
		return decoder.FromClient
	case response, fault, bindAck, bindNak, alterContextResp:
		return decoder.FromServer
	}
	return decoder.No
}

// probeDatagram recognises the header of a connectionless PDU.
func probeDatagram(data []byte, _ decoder.Ports) decoder.Verdict {
	const lastDatagramType = 10
	if len(data) < datagramHeaderSize || data[0] != 4 || data[1] > lastDatagramType || data[4]&0xee != 0 || data[5] > 3 {
		return decoder.No
	}
	f := fieldsOf(data)
	return decoder.FromEither.If(datagramHeaderSize+f.Uint16(74) <= len(data) && uuidAt(f, 40) != [uuidSize]byte{})
}
