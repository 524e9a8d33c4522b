package dns

import (
	"net/netip"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const (
	latestMessage = 0  // the one part of a transcript
	maxDescribed  = 64 // questions, and answers
)

// transcribe keeps a message. As in Suricata, each is a transaction.
func (h *Handler) transcribe(data []byte) {
	if t := h.env.Transcript(h.app); t != nil {
		t.Keep(latestMessage, data)
		t.Transactions++
	}
}

var messageTypes = [...]string{traffic.ToServer: "request", traffic.ToClient: "response"}

type headerFlag struct {
	name string
	bit  int
}

var headerFlags = [...]headerFlag{{"qr", 0x8000}, {"aa", 0x400}, {"tc", 0x200}, {"rd", 0x100}, {"ra", 0x80}, {"z", 0x40}}

// describe writes version 3 of EVE's dns object.
func describe(w *jsontext.Writer, env *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	m := message{env: env, data: t.Parts[latestMessage]}
	m.index()
	f := m.fields()
	w.Object("dns", func() {
		w.Number("version", 3)
		w.String("type", messageTypes[direction(m.data)])
		w.Number("id", uint64(f.Uint16(0)))
		w.String("flags", strconv.FormatInt(int64(f.Uint16(2)), 16))
		for _, flag := range headerFlags {
			w.Flag(flag.name, f.Uint16(2)&flag.bit != 0)
		}
		w.Number("opcode", uint64(opcode(m.data)))
		w.String("rcode", nameOf(responseCodes, f.Uint16(2)&0xf))
		m.describeSection(w, "queries", m.sections[questions], false)
		m.describeSection(w, "answers", m.sections[answers], true)
	})
	return nil
}

func (m *message) describeSection(w *jsontext.Writer, key string, names []int, hasData bool) {
	w.List(key, func() {
		for _, at := range names[:min(len(names), maxDescribed)] {
			w.Object("", func() {
				tail := m.nameEnd(at)
				kind := nameOf(recordTypes, m.fields().Uint16(tail))
				w.Bytes("rrname", m.nameAt(at))
				w.String("rrtype", kind)
				if hasData {
					w.Number("ttl", uint64(uint32(m.fields().Uint32(tail+4))))
					w.Bytes("rdata", m.recordData(kind, tail+recordTail))
				}
			})
		}
	})
}

// recordData returns as text the data at an offset, or nil for a type whose data is no text.
func (m *message) recordData(kind string, at int) []byte {
	data := decoder.Fields{Data: m.fields().Bytes(at, m.fields().Uint16(at-2))}
	if len(data.Data) == 0 {
		return nil
	}
	switch kind {
	case "A", "AAAA":
		address, _ := netip.AddrFromSlice(data.Data)
		return address.AppendTo(nil)
	case "CNAME", "NS", "PTR":
		return m.nameAt(at)
	case "MX":
		return m.nameAt(at + 2)
	case "TXT":
		var text []byte
		for ; len(data.Data) > 0; data = data.From(1 + data.Uint8(0)) {
			text = append(text, data.Bytes(1, data.Uint8(0))...)
		}
		return text
	case "NULL":
		return data.Data
	}
	return nil
}

// nameOf returns the name of a code in upper case, or else its number.
func nameOf(names map[string]int64, code int) string {
	for name, known := range names {
		if known == int64(code) {
			return strings.ToUpper(name)
		}
	}
	return strconv.Itoa(code)
}
