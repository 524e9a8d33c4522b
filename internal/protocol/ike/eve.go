package ike

import (
	"cmp"
	"encoding/hex"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	latestMessage = iota
	latestChoice  // the responder's security association, in version 1
)

const maxDescribed = 64 // payloads, and attributes

// transcribe keeps a message. As in Suricata, each is a transaction.
func (f *flow) transcribe(dir traffic.Direction, m message) {
	t := f.env.Transcript(App)
	if t == nil || !m.hasHeader() {
		return
	}
	t.Keep(latestMessage, m)
	t.Transactions++
	if p := m.payloads(); dir == traffic.ToClient && p.advance() && p.kind == association1 { // it always comes first
		t.Keep(latestChoice, p.body)
	}
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, dir traffic.Direction) []byte {
	m := message(t.Parts[latestMessage])
	if !m.hasHeader() {
		return nil
	}
	var payloads []chain
	for p := m.payloads(); len(payloads) < maxDescribed && p.advance(); {
		payloads = append(payloads, p)
	}
	w.Object("ike", func() {
		w.Number("_v", 2)
		w.Number("version_major", uint64(m.version()))
		w.Number("version_minor", uint64(m[17]&0xf))
		w.String("init_spi", hex.EncodeToString(m[:8]))
		w.String("resp_spi", hex.EncodeToString(m[8:16]))
		w.Number("message_id", uint64(m.id()))
		w.Number("exchange_type", uint64(m.exchangeType()))
		w.List("payload", func() {
			for _, p := range payloads {
				w.String("", payloadTypes.Of(int64(p.kind)))
			}
		})
		if m.version() == 2 {
			describe2(w, m, payloads)
			return
		}
		describeAttributes(w, "attributes", t.Parts[latestChoice])
		w.Object("ikev1", func() { describe1(w, m, payloads, dir) })
	})
	return nil
}

// firstOf returns the body of the first payload of a type, or nil.
func firstOf(payloads []chain, kind uint8) []byte {
	if i := slices.IndexFunc(payloads, func(p chain) bool { return p.kind == kind }); i >= 0 {
		return payloads[i].body
	}
	return nil
}

func describe1(w *jsontext.Writer, m message, payloads []chain, dir traffic.Direction) {
	association := firstOf(payloads, association1)
	if association != nil {
		w.Number("doi", uint64(uint32(fields(association).Uint32(0))))
	}
	w.Bool("encrypted_payloads", m.isEncrypted())
	inHex := func(key string, data []byte) {
		if len(data) > 0 {
			w.String(key, hex.EncodeToString(data))
			w.Number(key+"_length", uint64(len(data)))
		}
	}
	w.Object([...]string{traffic.ToServer: "client", traffic.ToClient: "server"}[dir], func() {
		inHex("key_exchange_payload", firstOf(payloads, keyExchange1))
		inHex("nonce_payload", firstOf(payloads, nonce1))
		if dir == traffic.ToServer {
			describeAttributes(w, "proposals", association)
		}
	})
	w.List("vendor_ids", func() {
		for _, p := range payloads {
			if p.kind == vendor1 {
				w.String("", hex.EncodeToString(p.body))
			}
		}
	})
}

// describedAttributes are those that EVE's schema allows, with the names of their values.
var describedAttributes = map[int64]decoder.CodeNames{
	encryptionAttribute: encryptions, hashAttribute: hashes, authenticationAttribute: authentications, groupAttribute: groups,
	lifeTypeAttribute: {1: "LifeTypeSeconds", 2: "LifeTypeKilobytes"}, lifeDurationAttribute: nil, keyLengthAttribute: nil,
}

func describeAttributes(w *jsontext.Writer, key string, association []byte) {
	count := 0
	describeOne := func(kind, value int64) {
		if names, ok := describedAttributes[kind]; ok && count < maxDescribed {
			count++
			w.Object("", func() {
				w.String("key", attributeNames[kind])
				w.String("value", cmp.Or(names[value], "Unknown"))
				w.Number("raw", uint64(value))
			})
		}
	}
	w.List(key, func() {
		eachTransform1(association, func(transform []byte) { eachAttribute(transform, describeOne) })
	})
}

func describe2(w *jsontext.Writer, m message, payloads []chain) {
	const initiatorFlag, firstStatus = 0x08, 16384
	if m[19]&initiatorFlag != 0 {
		w.String("role", "initiator")
	} else {
		w.String("role", "responder")
	}
	w.Object("ikev2", func() {
		var errors uint64
		w.List("notify", func() {
			for _, p := range payloads {
				if kind := fields(p.body).Uint16(2); p.kind == notify2 {
					if w.String("", notifyTypes.Of(int64(kind))); kind < firstStatus {
						errors++
					}
				}
			}
		})
		w.Number("errors", errors)
	})
}
