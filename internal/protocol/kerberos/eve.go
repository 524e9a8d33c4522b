package kerberos

import (
	"bytes"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/ber"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	latestMessage = iota
	requestTag    // the first byte of the latest request
)

// transcribe keeps a message. As in Suricata, each is a transaction.
func (c *conn) transcribe(dir traffic.Direction, data []byte) {
	if t := c.env.Transcript(App); t != nil {
		t.Keep(latestMessage, data)
		if t.Transactions++; dir == traffic.ToServer {
			t.Keep(requestTag, data[:1])
		}
	}
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	m := parse(t.Parts[latestMessage])
	if m.kind == 0 {
		return nil
	}
	w.Object("krb5", func() {
		w.String("msg_type", "KRB_"+messageTypes.Of(m.kind))
		if code, ok := m.errorCode.Int(); ok {
			request := "UNKNOWN"
			if tag := t.Parts[requestTag]; len(tag) > 0 {
				request = "KRB_" + messageTypes.Of(ber.Tag(tag[0]).Number())
			}
			w.String("failed_request", request)
			w.String("error_code", errorCodes.Of(code))
		}
		w.Bytes("cname", orEmpty(joinName(m.client)))
		w.Bytes("realm", orEmpty(m.realm.Content))
		w.Bytes("sname", orEmpty(joinName(m.server)))
		if kind, ok := m.encryption.Int(); ok {
			w.String("encryption", encryptionTypes.Of(kind))
			w.Bool("weak_encryption", IsWeak(kind))
		} else {
			w.String("encryption", "<none>")
			w.Bool("weak_encryption", false)
		}
		if kind, ok := m.ticketEncryption.Int(); ok {
			w.String("ticket_encryption", encryptionTypes.Of(kind))
			w.Bool("ticket_weak_encryption", IsWeak(kind))
		}
	})
	return nil
}

func joinName(name ber.Element) []byte {
	var parts [][]byte
	for part := range name.Children() {
		parts = append(parts, part.Content)
	}
	return bytes.Join(parts, []byte{'/'})
}

func orEmpty(text []byte) []byte {
	if len(text) == 0 {
		return []byte("<empty>")
	}
	return text
}
