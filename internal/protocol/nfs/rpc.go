package nfs

import (
	"encoding/binary"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	markSize     = 4       // a record's length over TCP
	lastFragment = 1 << 31 // the top bit of a mark
	maxMessage   = 8 << 20

	callType, replyType = 0, 1
	typeEnd             = 8  // the id and the type begin every message
	credentialsAt       = 24 // in a call
	rpcVersion          = 2
	nfsProgram          = 100003
)

var framing = decoder.Framing{HeaderSize: markSize, Limit: maxMessage, Seeks: true}

// Measure implements decoder.RecordReader.
func (c *conn) Measure(dir traffic.Direction, start []byte) (size int, known bool) {
	const shortest, maxVerifier, lastFlavor = 20, 400, 7
	length := int(binary.BigEndian.Uint32(start) &^ lastFragment)
	switch {
	case len(c.fragments[dir]) > 0:
		return markSize + length, true
	case length < shortest || length > 2*maxMessage:
		return 0, true
	case len(start) < markSize+shortest:
		return markSize + shortest, false
	}
	x := xdr{rest: start[markSize+4:]}
	kind, second, flavor, verifier := x.word(), x.word(), x.word(), x.word()
	if kind == callType && second == rpcVersion || kind == replyType && second <= 1 && flavor <= lastFlavor && verifier <= maxVerifier {
		return markSize + length, true
	}
	return 0, true
}

// Record implements decoder.RecordReader. It joins the fragments of a message behind the mark of the first.
func (c *conn) Record(dir traffic.Direction, record []byte, size int) {
	held, isWhole := &c.fragments[dir], len(record) == size
	isLast := binary.BigEndian.Uint32(record)&lastFragment != 0 || !isWhole
	if len(*held) == 0 && isLast {
		c.message(dir, record, markSize, isWhole)
		return
	}
	if len(*held) > 0 {
		record = record[markSize:]
	}
	if room := maxMessage - len(*held); len(record) > room {
		record, isWhole = record[:room], false
	}
	if held.Append(c.env, record); isLast {
		if len(*held) == maxMessage {
			c.env.Count(decoder.MessageLimit)
		}
		c.passFragments(dir, isWhole)
	}
}

func (c *conn) passFragments(dir traffic.Direction, isWhole bool) {
	if held := &c.fragments[dir]; len(*held) > 0 {
		c.message(dir, *held, markSize, isWhole)
		held.Release(c.env)
	}
}

// A protection is what RPCSEC_GSS (RFC 2203) does to the arguments and the results.
type protection uint8

const (
	plain  protection = iota
	signed            // they follow a length and a sequence number
	hidden            // they are encrypted, or the call only sets up a context
)

// A callHeader is what precedes a call's arguments.
type callHeader struct {
	id, program, version, procedure uint32
	flavor                          uint32
	credentials                     []byte
	protection                      protection
}

func (x *xdr) callHeader() (h callHeader) {
	const gssFlavor, integrity, privacy = 6, 2, 3
	h.id = x.word()
	x.bytes(8) // the type and RPC's version
	h.program, h.version, h.procedure, h.flavor, h.credentials = x.word(), x.word(), x.word(), x.word(), x.opaque()
	x.verifier()
	if h.flavor == gssFlavor {
		gss := xdr{rest: h.credentials}
		switch _, control, _, service := gss.word(), gss.word(), gss.word(), gss.word(); {
		case control != 0 || service == privacy:
			h.protection = hidden
		case service == integrity:
			h.protection = signed
		}
	}
	return h
}

// replyHeader reports whether the server accepted the call and ran it, so that results follow.
func (x *xdr) replyHeader() (hasResults bool) {
	if x.bytes(typeEnd); x.word() != 0 {
		return false
	}
	x.verifier()
	return x.word() == 0 && !x.isShort
}

func (x *xdr) verifier() {
	x.word()
	x.opaque()
}

// unwrap reports whether the arguments or results can be read, and moves to their start.
func (x *xdr) unwrap(p protection) bool {
	if p == signed {
		x.bytes(8)
	}
	return p != hidden
}
