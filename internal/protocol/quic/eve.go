package quic

import (
	"encoding/binary"
	"strconv"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript.
const (
	tlsHellos   = 0 // to which a direction is added
	googlePart  = 2
	versionPart = 3
)

// transcribe keeps the version and the hellos. As in Suricata, each packet is a transaction.
func (m *message) transcribe(dir traffic.Direction) {
	t := m.env.Transcript(App)
	if t == nil {
		return
	}
	t.Transactions++
	t.Parts[versionPart] = binary.BigEndian.AppendUint32(t.Parts[versionPart][:0], uint32(m.version))
	if m.hello != nil {
		t.Keep(tlsHellos+int(dir), m.hello)
	}
	if m.google != nil {
		t.Keep(googlePart, m.google)
	}
}

func (v version) String() string {
	switch {
	case v == version2:
		return "v2"
	case v.isClear():
		return string(binary.BigEndian.AppendUint32(nil, uint32(v)))
	}
	return strconv.FormatUint(uint64(v), 16)
}

func describe(w *jsontext.Writer, env *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	m := message{env: env, version: version(binary.BigEndian.Uint32(t.Parts[versionPart])), hello: t.Parts[tlsHellos], google: t.Parts[googlePart]}
	w.Object("quic", func() {
		w.String("version", m.version.String())
		w.Bytes("sni", m.value(ServerName))
		w.Bytes("ua", m.value(UserAgent))
		w.List("cyu", func() {
			w.Object("", func() {
				w.Bytes("hash", m.value(CYUHash))
				w.Bytes("string", m.value(CYUString))
			})
		})
		for _, message := range t.Parts[tlsHellos : tlsHellos+2] {
			hello := parseHello(message)
			hello.DescribeFingerprints(w, env)
		}
	})
	return nil
}
