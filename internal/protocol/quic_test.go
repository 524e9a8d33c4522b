package protocol

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"crypto/subtle"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/quic"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A quicVersion has what it takes to write an Initial packet.
type quicVersion struct{ start, salt, label string }

var (
	quic1 = quicVersion{"\xc1\x00\x00\x00\x01", "\x38\x76\x2c\xf7\xf5\x59\x34\xb3\x4d\x17\x9a\xe6\xa4\xc8\x0c\xad\xcc\xbb\x7f\x0a", "quic "}
	quic2 = quicVersion{"\xd1\x6b\x33\x43\xcf", "\x0d\xed\xe3\xde\xf7\x00\xa6\xdb\x81\x93\x81\xbe\x6e\x26\x9d\xcb\xf9\xbd\x2e\xd9", "quicv2 "}
)

func quicNumber(n int) string { return be32(n | 1<<31) }

func cryptoFrame(stream string, from, to int) string {
	return "\x06" + quicNumber(from) + sized(quicNumber, stream[from:min(to, len(stream))])
}

// initial seals frames as packet 7 of a "client" or a "server", with the keys of the connection id.
func (v quicVersion) initial(sender, id string, frames ...string) string {
	expand := func(secret []byte, label string, size int) []byte {
		out, _ := hkdf.Expand(sha256.New, secret, be16(size)+sized(u8, "tls13 ", label)+"\x00", size)
		return out
	}
	secret, _ := hkdf.Extract(sha256.New, []byte(id), []byte(v.salt))
	secret = expand(secret, sender+" in", 32)
	block, _ := aes.NewCipher(expand(secret, v.label+"key", 16))
	aead, _ := cipher.NewGCM(block)
	nonce, plain := expand(secret, v.label+"iv", 12), strings.Join(frames, "")+zeros(4)
	nonce[11] ^= 7
	header := v.start + sized(u8, id) + "\x00" + sized(quicNumber, "token") + quicNumber(2+len(plain)+aead.Overhead()) + be16(7)
	packet := aead.Seal([]byte(header), nonce, []byte(plain), []byte(header))
	mask := make([]byte, aes.BlockSize)
	block, _ = aes.NewCipher(expand(secret, v.label+"hp", 16))
	block.Encrypt(mask, packet[len(header)+2:])
	packet[0] ^= mask[0] & 0xf
	subtle.XORBytes(packet[len(header)-2:], packet[len(header)-2:], mask[1:3])
	return string(packet)
}

var (
	wholeHello  = cryptoFrame(helloMessage, 0, 999)
	quicAnswer  = "\x03\x07\x00\x01\x00\x00\x00\x00\x00\x00" + cryptoFrame(serverHello13, 0, 999)
	googleHello = "CHLO" + le32(3) + "PAD\x00" + le32(2) + "SNI\x00" + le32(7) + "UAID" + le32(13) + "--a.orgChrome"
)

var quicConversations = []conversation{
	{
		name: "version 1, with packets that share a datagram",
		steps: []step{
			datagram(client(quic1.initial("client", "first id", wholeHello))),
			datagram(server(quic1.initial("server", "first id", "\x01"), quic1.initial("server", "first id", quicAnswer), "\x40secret")),
			datagram(client(quic1.initial("client", "first id", wholeHello))),
		},
		app: quic.App,
		buffers: buffers{
			quic.ServerName: {"example.org"}, ssl.JA3Hash: {md5Hex(modernJA3)}, ssl.JA4Hash: {"q" + modernJA4[1:]}, ssl.JA3SString: {"771,4865,43"},
			quic.Version: {be32(1), be32(1), be32(1)}, traffic.Event: nil,
		},
	},
	{
		name: "version 2, the hello shuffled over packets",
		steps: []step{
			datagram(client(quic2.initial("client", "first id", cryptoFrame(helloMessage, 70, 999), "\x01\x00", cryptoFrame(helloMessage, 2, 40)))),
			datagram(client(quic2.initial("client", "first id", cryptoFrame(helloMessage, 30, 70), cryptoFrame(helloMessage, 0, 2)))),
		},
		app: quic.App, buffers: buffers{quic.ServerName: {"example.org"}, ssl.JA3String: {modernJA3}},
	},
	{
		name: "a retry",
		steps: []step{
			datagram(client(quic1.initial("client", "first id", wholeHello))), datagram(server("\xf0", be32(1), "\x00\x09second idtoken", zeros(16))),
			datagram(client(quic1.initial("client", "second id", wholeHello))), datagram(server(quic1.initial("server", "second id", quicAnswer))),
		},
		app: quic.App, buffers: buffers{quic.ServerName: {"example.org", "example.org"}, ssl.JA3SString: {"771,4865,43"}},
	},
	{
		name: "faults, and a hello without its end",
		steps: []step{
			datagram(client(quic1.initial("client", "first id", cryptoFrame(helloMessage, 0, 80), "\x1e"))),
			datagram(client(quic1.initial("client", "first id", "\x06", quicNumber(1<<20), "\x01a"))),
			datagram(server(quic1.initial("server", "other id", quicAnswer))),
		},
		app: quic.App, counts: Counts{decoder.Malformed: 2, decoder.MessageLimit: 1, decoder.Gap: 1},
		buffers: buffers{quic.ServerName: {"example.org"}, traffic.Event: {"quic.error_on_data", "quic.crypto_frag_too_long", "quic.failed_decrypt"}},
	},
	{
		name:  "a draft whose keys are not known",
		steps: []step{datagram(client("\xc0\xff\x00\x00\x0a\x00\x00?")), datagram(client("\xc0\xff\x00\x00\x0a\x00\x00?"))},
		app:   quic.App, buffers: buffers{quic.Version: {"\xff\x00\x00\x0a", "\xff\x00\x00\x0a"}}, counts: Counts{decoder.UnknownEncoding: 1},
	},
	{
		name:    "Google's version 43",
		steps:   []step{datagram(client("\x0d", zeros(8), "Q043\x01", zeros(12), "\xa0\x01", sized(be16, googleHello), zeros(9)))},
		app:     quic.App,
		buffers: buffers{quic.ServerName: {"a.org"}, quic.UserAgent: {"Chrome"}, quic.CYUHash: {md5Hex("43,PAD-SNI-UAID")}, quic.Version: nil},
	},
	{
		name:  "Google's version 46",
		steps: []step{datagram(client("\xc3Q046\x50", zeros(8+4+12), "\x80\x01", googleHello))},
		app:   quic.App, buffers: buffers{quic.CYUString: {"46,PAD-SNI-UAID"}, quic.Version: {"Q046"}},
	},
}

func TestQUIC(t *testing.T) { check(t, quicConversations) }

func FuzzQUIC(f *testing.F) { fuzz(f, quic.App, quicConversations) }

// FuzzQUICFrames gets past the cipher, which stops whatever FuzzQUIC has changed.
func FuzzQUICFrames(f *testing.F) {
	f.Add(wholeHello, quicAnswer)
	f.Fuzz(func(t *testing.T, asked, answered string) {
		steps := []step{datagram(client(quic1.initial("client", "id", asked))), datagram(server(quic1.initial("server", "id", answered)))}
		play(t, NewSession(1, 2), steps, whole)
		transcribed(NewSession(1, 2), steps, traffic.Needs{}, true)
	})
}

func TestSparedProtocolsAreNotDecoded(t *testing.T) {
	needs := traffic.Needs{Buffers: traffic.Buffers(ssl.JA3Hash), Spared: traffic.Apps(quic.App)}
	p, s := NewParser(needs, func(*traffic.Message) { t.Error("a message was emitted") }), NewSession(1, 2)
	if p.Datagram(&s, traffic.ToServer, []byte(quicConversations[0].steps[0].data)); s.App() != quic.App || s.Held() != 0 {
		t.Errorf("%v holds %d bytes", s.App(), s.Held())
	}
}
