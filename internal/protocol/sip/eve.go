package sip

import (
	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/sdp"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const latestMessage = 0 // the one part of a transcript

// transcribe keeps a message. As in Suricata, each is a transaction.
func (h *Handler) transcribe(text []byte) {
	if t := h.env.Transcript(App); t != nil {
		t.Keep(latestMessage, text)
		t.Transactions++
	}
}

func describe(w *jsontext.Writer, env *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	m := message{env: env}
	m.parse(t.Parts[latestMessage])
	w.Object("sip", func() {
		w.Bytes("method", m.method)
		w.Bytes("uri", m.uri)
		w.Bytes("version", m.version)
		w.Bytes("code", m.code)
		w.Bytes("reason", m.reason)
		w.Bytes([...]string{traffic.ToServer: "request_line", traffic.ToClient: "response_line"}[m.direction()], m.line)
		_, body := m.split()
		sdp.Describe(w, body)
	})
	return nil
}
