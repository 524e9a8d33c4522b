package rfb

import (
	"encoding/hex"
	"fmt"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// transcribe adds a message to the transcript, whose one part has both sides' in their order.
func (c *conn) transcribe(message []byte) {
	if t := c.env.Transcript(App); t != nil {
		t.Parts[0] = append(t.Parts[0], message...)
	}
}

// replay cuts a transcript into its messages.
func replay(data []byte) (h handshake, messages [finished][]byte) {
	for h.next != finished {
		size, known := h.measure(data)
		if !known {
			break
		}
		message := data[:min(size, len(data))]
		messages[h.next], data = message, data[len(message):]
		h.advance(message)
	}
	return h, messages
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	h, messages := replay(t.Parts[0])
	fields := func(s step) decoder.Fields { return decoder.Fields{Data: messages[s], BigEndian: true} }
	w.Object("rfb", func() {
		for s, key := range [...]string{serverVersion: "server_protocol_version", clientVersion: "client_protocol_version"} {
			w.Object(key, func() {
				w.Bytes("major", fields(step(s)).Bytes(4, 3))
				w.Bytes("minor", fields(step(s)).Bytes(8, 3))
			})
		}
		w.Object("authentication", func() {
			if h.hasType {
				w.Int("security_type", h.securityType)
			}
			w.Object("vnc", func() {
				w.String("challenge", hex.EncodeToString(messages[challenge]))
				w.String("response", hex.EncodeToString(messages[challengeResponse]))
			})
			if h.hasResult {
				w.String("security_result", resultName(h.result))
			}
		})
		w.Bytes("server_security_failure_reason", fields(failureReason).From(4).Data)
		if messages[clientInit] != nil {
			w.Bool("screen_shared", messages[clientInit][0] != 0)
		}
		if messages[serverInit] != nil {
			w.Object("framebuffer", func() { describeDesktop(w, fields(serverInit)) })
		}
	})
	return nil
}

func resultName(result int) string {
	if result > tooManyAttempts {
		return fmt.Sprintf("UNKNOWN (%d)", result)
	}
	return [...]string{accepted: "OK", refused: "FAIL", tooManyAttempts: "TOO_MANY"}[result]
}

func describeDesktop(w *jsontext.Writer, f decoder.Fields) {
	w.Int("width", f.Uint16(0))
	w.Int("height", f.Uint16(2))
	w.Bytes("name", f.From(layouts[serverInit].size).Data)
	w.Object("pixel_format", func() {
		w.Int("bits_per_pixel", f.Uint8(4))
		w.Int("depth", f.Uint8(5))
		w.Bool("big_endian", f.Uint8(6) != 0)
		w.Bool("true_color", f.Uint8(7) != 0)
		for i, colour := range [...]string{"red", "green", "blue"} {
			w.Int(colour+"_max", f.Uint16(8+2*i))
			w.Int(colour+"_shift", f.Uint8(14+i))
		}
	})
}
