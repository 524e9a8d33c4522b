// Package ike decodes what IKE 1 (RFC 2408) and 2 (RFC 7296) send in clear text.
package ike

import (
	"bytes"
	"encoding/hex"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

type handler struct {
	env    *decoder.Env
	flows  decoder.FreeList[flow]
	values decoder.Collected
}

func (h *handler) OpenDatagrams() decoder.DatagramDecoder {
	f := h.flows.Get(h.env)
	f.handler = h
	return f
}

type flow struct {
	*handler
	isDirect bool // a message has come without natMarker, so the flow has no ESP
}

func (f *flow) Close(traffic.Direction) {}

func (f *flow) Release() { f.flows.Put(f.env, f) }

// Datagram implements decoder.DatagramDecoder.
func (f *flow) Datagram(dir traffic.Direction, data []byte) {
	rest, isMarked := bytes.CutPrefix(data, natMarker)
	if !isMarked && !f.isDirect {
		if f.isDirect = probe(data, decoder.Ports{}) != decoder.No; !f.isDirect {
			return
		}
	}
	const keepAlive = "\xff"
	m, v := message(rest), &f.values
	if f.transcribe(dir, m); !f.env.Wants(&schema.Offer) || string(m) == keepAlive {
		return
	}
	v.Begin(m)
	if !m.hasHeader() || !f.collect(dir, m) {
		f.env.Count(decoder.Malformed)
		v.Raise(malformedEvent)
	}
	v.Emit(f.env, App, dir, &schema, m.id())
}

// collect adds the fields of a message, and reports whether it is well formed.
func (f *flow) collect(dir traffic.Direction, m message) bool {
	v := &f.values
	v.AddNumber(ExchangeType, m.exchangeType())
	if dir == traffic.ToServer {
		v.Add(InitiatorSPI, f.inHex(m[:8]))
	} else {
		v.Add(ResponderSPI, f.inHex(m[8:16]))
	}
	p := m.payloads()
	for p.advance() {
		switch p.kind {
		case association1:
			if dir == traffic.ToClient {
				choose1(v, p.body)
			}
		case association2:
			judge2(v, p.body, dir)
		case keyExchange1, keyExchange2:
			v.Add(KeyExchange, p.publicValue())
			v.AddNumber(KeyExchangeLength, int64(len(p.publicValue())))
		case nonce1, nonce2:
			v.Add(Nonce, p.body)
			v.AddNumber(NonceLength, int64(len(p.body)))
		case vendor1, vendor2:
			if dir == traffic.ToServer {
				v.Add(Vendor, f.inHex(p.body))
			}
		}
	}
	if !p.isBroken && len(p.rest) > 0 {
		v.Raise(extraDataEvent)
	}
	return !p.isBroken && m.length() <= len(m)
}

func (f *flow) inHex(data []byte) []byte { return hex.AppendEncode(f.env.Scratch(2*len(data)), data) }
