package protocol

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

func helloWith(extensions ...string) string {
	return tlsRecord(22, tlsHandshake(1, "\x03\x03", zeros(33), codes(0x2f), "\x01\x00", sized(be16, extensions...)))
}

func tlsFault(name string, events []string, steps ...step) conversation {
	c := conversation{name: name, steps: steps, app: ssl.App, buffers: buffers{traffic.Event: nil}}
	for _, event := range events {
		c.buffers[traffic.Event] = append(c.buffers[traffic.Event], "tls."+event)
	}
	return c
}

var (
	nameExtension = extension(0, sized(be16, "\x00", sized(be16, "a.org")))
	soundBeat     = sized(be16, "ping") + zeros(16)
)

var tlsFaults = []conversation{
	tlsFault("sound heartbeats", nil, client(modernHello, tlsRecord(24, "\x01", soundBeat)), server(tlsRecord(24, "\x02", soundBeat))),
	tlsFault("Heartbleed", []string{"overflow_heartbeat_message", "invalid_ssl_record"}, client(modernHello, tlsRecord(24, "\x01\x40\x00"))),
	tlsFault("Heartbleed, encrypted", []string{"dataleak_heartbeat_mismatch", "invalid_ssl_record"},
		client(helloWith(), changeCipher, tlsRecord(24, numbered(32))), server(changeCipher, tlsRecord(24, numbered(99)))),
	tlsFault("a heartbeat without padding", []string{"invalid_heartbeat_message", "invalid_ssl_record"},
		client(modernHello, tlsRecord(24, "\x01\x00\x01a"))),
	tlsFault("two names", []string{"multiple_sni_extensions"}, client(helloWith(nameExtension, nameExtension))),
	tlsFault("an empty name", []string{"invalid_sni_length", "invalid_handshake_message", "invalid_ssl_record"},
		client(helloWith(extension(0, sized(be16, zeros(3)))))),
	tlsFault("an extension past the end", []string{"handshake_invalid_length", "invalid_handshake_message", "invalid_ssl_record"},
		client(helloWith(nameExtension[:9]))),
	tlsFault("no certificate", []string{"invalid_certificate"}, client(modernHello), server(tlsRecord(22, serverHello12, chainOf("text")))),
	{
		name:  "no record, but only where one is due",
		steps: []step{client(modernHello, "text!"), server(tlsRecord(22, serverHello12)), gap(traffic.ToClient, 3), server("text!")},
		app:   ssl.App, counts: Counts{decoder.Malformed: 1, decoder.Gap: 1},
		buffers: buffers{traffic.Event: {"tls.invalid_record_type", "tls.invalid_ssl_record"}, ssl.Frames.Header: {modernHello[:5], "\x16\x03\x01\x00\x2a"}},
	},
}

func TestTLSFaults(t *testing.T) { check(t, tlsFaults) }
