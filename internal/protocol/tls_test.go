package protocol

import (
	"crypto/ed25519"
	"crypto/md5"
	"crypto/sha1"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"fmt"
	"math/big"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func tlsRecord(kind int, content ...string) string {
	return u8(kind) + "\x03\x01" + sized(be16, content...)
}

func tlsHandshake(kind int, body ...string) string { return u8(kind) + sized(be24, body...) }

func extension(kind int, body string) string { return be16(kind) + sized(be16, body) }

func codes(list ...int) (text string) {
	for _, code := range list {
		text += be16(code)
	}
	return sized(be16, text)
}

func emptyExtensions(kinds ...int) (text string) {
	for _, kind := range kinds {
		text += extension(kind, "")
	}
	return text
}

func certificateFor(name string) string {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(0x8a0102), NotBefore: time.Unix(1e9, 0), NotAfter: time.Unix(3e9, 0),
		DNSNames: []string{"www." + name}, IPAddresses: []net.IP{{192, 0, 2, 1}},
		Subject: pkix.Name{Country: []string{"XX"}, Organization: []string{"A", "B"}, CommonName: name, ExtraNames: []pkix.AttributeTypeAndValue{
			{Type: asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 9, 1}, Value: "a@b"}, {Type: asn1.ObjectIdentifier{2, 999, 3}, Value: 171},
		}},
	}
	der, err := x509.CreateCertificate(nil, template, &x509.Certificate{Subject: pkix.Name{CommonName: "Root"}}, key.Public(), key)
	if err != nil {
		panic(err)
	}
	return string(der)
}

func chainOf(certificates ...string) string {
	list := ""
	for _, der := range certificates {
		list += sized(be24, der)
	}
	return tlsHandshake(11, sized(be24, list))
}

func md5Hex(text string) string { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }

const (
	modernJA3 = "771,4865-47,0-10-11-16-43,29-23,0"
	modernJA4 = "t13d0205h2_84cdcbea686c_02537a42c032"
)

var (
	helloMessage = tlsHandshake(1, "\x03\x03", zeros(33), sized(be16, "\x1a\x1a\x13\x01\x00\x2f"), "\x01\x00", sized(be16,
		extension(0x2a2a, ""), extension(0, sized(be16, "\x00", sized(be16, "example.org"))),
		extension(10, sized(be16, "\x3a\x3a\x00\x1d\x00\x17")), extension(11, "\x01\x00"),
		extension(16, sized(be16, "\x02h2\x08http/1.1")), extension(43, "\x06\x4a\x4a\x03\x04\x03\x03")))
	modernHello   = tlsRecord(22, helloMessage)
	serverHello12 = tlsHandshake(2, "\x03\x03", zeros(33), "\x00\x2f\x00")
	serverHello13 = tlsHandshake(2, "\x03\x03", zeros(33), "\x13\x01\x00", sized(be16, extension(43, "\x03\x04")))
	changeCipher  = tlsRecord(20, "\x01")

	serverCertificate, clientCertificate = certificateFor("server"), certificateFor("client")
	serverFlight                         = serverHello12 + chainOf(serverCertificate, clientCertificate) + tlsHandshake(12, "key")
)

func fingerprint(der string) string {
	return strings.ReplaceAll(fmt.Sprintf("% x", sha1.Sum([]byte(der))), " ", ":")
}

var tlsConversations = []conversation{
	{
		name: "TLS 1.2 in fragments, with a client certificate",
		steps: []step{
			client(tlsRecord(22, helloMessage[:2]), tlsRecord(22, helloMessage[2:])),
			server(tlsRecord(22, serverFlight[:100]), tlsRecord(22, serverFlight[100:])),
			client(tlsRecord(22, chainOf(clientCertificate), tlsHandshake(16, "key")), changeCipher, modernHello, tlsRecord(23, "secret")),
		},
		app: ssl.App,
		buffers: buffers{
			ssl.ServerName: {"example.org"}, ssl.Protocols: {"h2", "http/1.1"},
			ssl.JA3String: {modernJA3}, ssl.JA3Hash: {md5Hex(modernJA3)},
			ssl.JA3SString: {"771,47,"}, ssl.JA3SHash: {md5Hex("771,47,")},
			ssl.Certificates: {serverCertificate, clientCertificate, clientCertificate},
			ssl.Subject: {
				"C=XX, O=A + O=B, CN=server, Email=a@b, OID(2.999.3)=00AB", "C=XX, O=A + O=B, CN=client, Email=a@b, OID(2.999.3)=00AB",
			},
			ssl.Issuer: {"CN=Root", "CN=Root"}, ssl.Serial: {"00:8A:01:02", "00:8A:01:02"},
			ssl.Fingerprint: {fingerprint(serverCertificate), fingerprint(clientCertificate)},
			ssl.AltNames:    {"www.server", "192.0.2.1", "www.client", "192.0.2.1"},
		},
		numbers: numbers{
			ssl.State:       {ssl.ClientHello, ssl.ServerHello, 0, ssl.ServerKeyExchange, 0, ssl.ClientKeyExchange},
			ssl.Version:     {0x304, 0x303, 0x303, 0x303, 0x303, 0x303},
			ssl.ChainLength: {2, 1}, ssl.NotBefore: {1e9, 1e9}, ssl.NotAfter: {3e9, 3e9},
		},
	},
	{
		name:  "TLS 1.3 with a second hello",
		steps: []step{client(modernHello), server(tlsRecord(22, serverHello13), changeCipher), client(changeCipher, modernHello)},
		app:   ssl.App, buffers: buffers{ssl.ServerName: {"example.org"}, ssl.JA3String: {modernJA3}, ssl.JA4Hash: {modernJA4}},
		numbers: numbers{ssl.Version: {0x304, 0x304, 0x304}},
	},
	{
		name:  "a second hello with another name",
		steps: []step{client(modernHello, strings.Replace(modernHello, "example.org", "example.net", 1))},
		app:   ssl.App, buffers: buffers{ssl.ServerName: {"example.org", "example.net"}},
	},
	{
		name: "the example of JA4's authors",
		steps: []step{client(tlsRecord(22, tlsHandshake(1, "\x03\x03", zeros(33),
			codes(0x1301, 0x1302, 0x1303, 0xc02b, 0xc02f, 0xc02c, 0xc030, 0xcca9, 0xcca8, 0xc013, 0xc014, 0x9c, 0x9d, 0x2f, 0x35), "\x01\x00",
			sized(be16, emptyExtensions(0x1b, 0, 0x33, 0x4469, 0x17, 0x2d, 5, 0x23, 0x12, 0xff01, 0xb, 0xa, 0x15),
				extension(16, sized(be16, "\x02h2")), extension(43, "\x02\x03\x04"),
				extension(13, codes(0x403, 0x804, 0x401, 0x503, 0x805, 0x501, 0x806, 0x601))))))},
		app: ssl.App, buffers: buffers{ssl.JA4Hash: {"t13d1516h2_8daaf6152771_e5627efa2ab1"}},
	},
	{
		name: "SSL 2",
		steps: []step{
			client("\x80\x1c\x01\x00\x02\x00\x03\x00\x00\x00\x10\x01\x00\x80", zeros(16)),
			server(be16(0x8000+11+len(serverCertificate)), "\x04\x00\x01\x00\x02", be16(len(serverCertificate)), zeros(4), serverCertificate),
			client("\x80\x05\x02keys", "\x80\x05\x01\x00\x02??"),
		},
		app: ssl.App, buffers: buffers{ssl.Issuer: {"CN=Root"}},
		numbers: numbers{
			ssl.Version: {2, 2, 2}, ssl.State: {ssl.ClientHello, ssl.ServerHello, ssl.ClientKeyExchange},
		},
	},
	{
		name:  "an SSL 2 hello that offers TLS",
		steps: []step{client("\x80\x1c\x01\x03\x01\x00\x03\x00\x00\x00\x10\x00\x00\x2f", zeros(16)), server(tlsRecord(22, serverFlight))},
		app:   ssl.App, buffers: buffers{ssl.Issuer: {"CN=Root"}}, numbers: numbers{ssl.Version: {0x301, 0x303, 0x303, 0x303}},
	},
	{
		name:  "a reversed capture with a gap in the chain",
		steps: []step{client(tlsRecord(22, serverFlight)[:len(serverCertificate)+99]), gap(traffic.ToServer, 9), client("the rest")},
		app:   ssl.App, reversed: true, buffers: buffers{ssl.Certificates: {serverCertificate}}, counts: Counts{decoder.Gap: 1},
	},
	{
		name:  "after the handshake",
		steps: []step{server(tlsRecord(23, "secret")[:7]), gap(traffic.ToClient, 4), server(tlsRecord(23, "more"))},
		app:   ssl.App,
	},
	{
		name:  "within a protocol that is not decoded",
		steps: []step{server("\x4a\x00\x00\x00\x0a8.0.1\x00"), client(modernHello), server(tlsRecord(22, serverHello13))},
		app:   ssl.App, buffers: buffers{ssl.ServerName: {"example.org"}, ssl.JA3SString: {"771,4865,43"}},
	},
}

func TestTLS(t *testing.T) { check(t, tlsConversations) }

func TestTLSStateFollowsTheTurn(t *testing.T) {
	p := NewParser(traffic.Needs{Numbers: traffic.Numbers(ssl.State)}, func(*traffic.Message) {})
	s := NewSession(1, 2)
	for i, turn := range []struct {
		step
		want int64
	}{
		{client(modernHello), ssl.ClientHello},
		{server(tlsRecord(22, serverFlight)), ssl.ServerHello | ssl.ServerKeyExchange},
		{client(changeCipher), 0},
		{server("clear text"), ssl.Unknown},
	} {
		p.Stream(&s, turn.dir, []byte(turn.data))
		if got, _ := s.Number(ssl.State); got != turn.want {
			t.Errorf("turn %d: state %b, want %b", i, got, turn.want)
		}
	}
}
