package ssl

import (
	"cmp"
	"time"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// The parts of a transcript come in pairs, to which a direction is added. A connection is one transaction.
const (
	hellos       = 0 // the body
	certificates = 2 // the first of a chain
)

// maxDescribed bounds each list of names.
const maxDescribed = 128

// transcribe keeps a message's hello or its first certificate.
func (m *message) transcribe(dir traffic.Direction, isVersion2 bool) {
	t := m.conn.env.Transcript(App)
	if t == nil {
		return
	}
	switch {
	case m.hello.version == 0:
	case isVersion2: // of which only the version is read, and a later hello starts with that
		t.Keep(hellos+int(dir), []byte{byte(m.hello.version >> 8), byte(m.hello.version)})
	default:
		t.Keep(hellos+int(dir), m.data[handshakeHeaderSize:])
	}
	if len(m.chain) > 0 {
		t.Keep(certificates+int(dir), m.chain[0])
	}
}

var versionNames = map[uint16]string{
	version2: "SSLv2", 0x0300: "SSLv3", 0x0301: "TLSv1", 0x0302: "TLS 1.1", 0x0303: "TLS 1.2", version13: "TLS 1.3",
}

func describe(w *jsontext.Writer, env *decoder.Env, t *decoder.Transcript, _ traffic.Direction) []byte {
	client := ParseHello(t.Parts[hellos+traffic.ToServer], true)
	server := ParseHello(t.Parts[hellos+traffic.ToClient], false)
	w.Object("tls", func() {
		describeCertificate(w, env, t.Parts[certificates+traffic.ToClient])
		w.Bytes("sni", client.ServerName())
		w.String("version", versionNames[cmp.Or(server.bestVersion(), client.bestVersion())])
		client.DescribeFingerprints(w, env)
		describeNames(w, "client_alpns", client.protocol)
		server.DescribeFingerprints(w, env)
		describeNames(w, "server_alpns", server.protocol)
		w.Object("client", func() { describeCertificate(w, env, t.Parts[certificates+traffic.ToServer]) })
	})
	return nil
}

// DescribeFingerprints writes EVE's ja3 and ja4 for a client's hello, and ja3s for a server's.
func (h *Hello) DescribeFingerprints(w *jsontext.Writer, env *decoder.Env) {
	w.Object("ja3", func() {
		w.Bytes("hash", h.Value(env, JA3Hash))
		w.Bytes("string", h.Value(env, JA3String))
	})
	w.Object("ja3s", func() {
		w.Bytes("hash", h.Value(env, JA3SHash))
		w.Bytes("string", h.Value(env, JA3SString))
	})
	w.Bytes("ja4", h.Value(env, JA4Hash))
}

func describeCertificate(w *jsontext.Writer, env *decoder.Env, der []byte) {
	if len(der) == 0 {
		return
	}
	m := message{conn: &conn{Handler: &Handler{env: env}}, chain: [][]byte{der}, leaf: parseCertificate(der)}
	w.Bytes("subject", m.leafValue(Subject))
	w.Bytes("issuerdn", m.leafValue(Issuer))
	w.Bytes("serial", m.leafValue(Serial))
	w.Bytes("fingerprint", m.leafValue(Fingerprint))
	describeNames(w, "subjectaltname", func(i int) ([]byte, bool) { return m.leaf.altName(env, i) })
	for which, key := range [...]string{"notbefore", "notafter"} {
		seconds, ok := m.leaf.validityTime(which)
		if date := time.Unix(seconds, 0).UTC(); ok && 1000 <= date.Year() && date.Year() < 3000 { // EVE allows no other years
			w.String(key, date.Format("2006-01-02T15:04:05"))
		}
	}
}

func describeNames(w *jsontext.Writer, key string, nameAt func(i int) ([]byte, bool)) {
	w.List(key, func() {
		for i := range maxDescribed {
			name, ok := nameAt(i)
			if !ok {
				break
			}
			w.Bytes("", name)
		}
	})
}
