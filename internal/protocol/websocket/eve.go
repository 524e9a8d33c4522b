package websocket

import (
	"encoding/binary"
	"strconv"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

const latestHeader = 0 // the one part of a transcript

// transcribe keeps a frame's header. As in Suricata, each frame is a transaction.
func (h *Handler) transcribe(head header) {
	if t := h.env.Transcript(App); t != nil {
		t.Keep(latestHeader, head)
		t.Transactions++
	}
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	h := header(t.Parts[latestHeader])
	opcode := "unknown-" + strconv.Itoa(int(h[0]&opcodeBits))
	for name, known := range opcodes {
		if known == int64(h[0]&opcodeBits) {
			opcode = name
		}
	}
	w.Object("websocket", func() {
		w.Flag("fin", h[0]&final != 0)
		if h.isMasked() {
			w.Number("mask", uint64(binary.BigEndian.Uint32(h.mask())))
		}
		w.String("opcode", opcode)
	})
	return nil
}
