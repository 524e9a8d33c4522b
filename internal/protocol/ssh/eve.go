package ssh

import (
	"bytes"
	"crypto/md5"
	"encoding/hex"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript come in pairs, to which a direction is added. A connection is one transaction.
const (
	banners      = 0 // from the version on
	keyExchanges = 2
)

func (c *conn) transcribe(pair int, dir traffic.Direction, data []byte) {
	if t := c.env.Transcript(App); t != nil {
		t.Keep(pair+int(dir), data)
	}
}

func describe(w *jsontext.Writer, _ *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	w.Object("ssh", func() {
		for dir, side := range [...]string{traffic.ToServer: "client", traffic.ToClient: "server"} {
			w.Object(side, func() {
				version, software, _ := bytes.Cut(t.Parts[banners+dir], []byte{'-'})
				w.Bytes("proto_version", version)
				w.Bytes("software_version", software)
				if packet := t.Parts[keyExchanges+dir]; len(packet) > 0 {
					text := appendHassh(nil, packet, traffic.Direction(dir))
					sum := md5.Sum(text)
					w.Object("hassh", func() {
						w.String("hash", hex.EncodeToString(sum[:]))
						w.Bytes("string", text)
					})
				}
			})
		}
	})
	return nil
}
